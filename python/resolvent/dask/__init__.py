"""Stacks and batches on Dask. This needs the extra `resolvent[dask]`.

    volume = resolvent.dask.reconstruct("scan.h5")
    volume.to_zarr("volume.zarr")

The call checks its input, and computes in this process what all chunks share. Each task then
reads and solves its own. On one kind of device, the result is that of one process to the last bit,
unless the memory cuts it into other slabs or tiles. The slices of a cone are solved together, in passes.
"""

try:
    import dask.array  # noqa: F401
    import distributed  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"resolvent.dask needs Dask ({error}); install it with: pip install 'resolvent[dask]'"
    ) from error

from ._graph import deblur, reconstruct

__all__ = ["deblur", "reconstruct"]
