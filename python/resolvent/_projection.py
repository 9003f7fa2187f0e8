"""The projector and its transpose."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._call import call
from ._types import AngleUnit, Backend, Beam, Data, Path, ProjectorKind

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def project(
    image: Data,
    angles: Data | None = None,
    *,
    views: int | None = None,
    bins: int | None = None,
    rows: int | None = None,
    angle_unit: AngleUnit | None = None,
    arc: float | None = None,
    first_angle: float | None = None,
    endpoint: bool = False,
    beam: Beam | None = None,
    source_origin: float | None = None,
    source_detector: float | None = None,
    detector_pitch: float | None = None,
    center: float | None = None,
    size: int | None = None,
    pixel_size: float | None = None,
    center_row: float | None = None,
    row_pitch: float | None = None,
    height: int | None = None,
    projector: ProjectorKind | None = None,
    geometry: Path | None = None,
    backend: Backend = "auto",
    device: int | str | None = None,
    threads: int | None = None,
) -> NDArray[np.float32]:
    """The sinogram [view, bin] of a square image: each ray's sum of values times lengths.

    Give `angles`, or the number of evenly spaced `views`. `bins` is by default the image's side.
    With `beam="cone"` the image is [slice, row, column] and the result [view, row, bin], and `rows`
    is by default the number of slices. The `projector` is "ray" unless "fourier" is given. The other
    keywords are those of `reconstruct`.
    """
    return call("project", locals()).array()


def backproject(
    sinogram: Data,
    angles: Data | None = None,
    *,
    angle_unit: AngleUnit | None = None,
    arc: float | None = None,
    first_angle: float | None = None,
    endpoint: bool = False,
    beam: Beam | None = None,
    source_origin: float | None = None,
    source_detector: float | None = None,
    detector_pitch: float | None = None,
    center: float | None = None,
    size: int | None = None,
    pixel_size: float | None = None,
    center_row: float | None = None,
    row_pitch: float | None = None,
    height: int | None = None,
    projector: ProjectorKind | None = None,
    geometry: Path | None = None,
    backend: Backend = "auto",
    device: int | str | None = None,
    threads: int | None = None,
) -> NDArray[np.float32]:
    """The exact transpose of `project`. It applies no filter, so it is not a reconstruction.

    The keywords are those of `reconstruct`.
    """
    return call("backproject", locals()).array()


def linear_operator(
    angles: Data | None = None,
    *,
    views: int | None = None,
    bins: int | None = None,
    rows: int | None = None,
    angle_unit: AngleUnit | None = None,
    arc: float | None = None,
    first_angle: float | None = None,
    endpoint: bool = False,
    beam: Beam | None = None,
    source_origin: float | None = None,
    source_detector: float | None = None,
    detector_pitch: float | None = None,
    center: float | None = None,
    size: int | None = None,
    pixel_size: float | None = None,
    center_row: float | None = None,
    row_pitch: float | None = None,
    height: int | None = None,
    projector: ProjectorKind | None = None,
    geometry: Path | None = None,
    backend: Backend = "auto",
    device: int | str | None = None,
    threads: int | None = None,
) -> "LinearOperator":
    """`project` as a SciPy LinearOperator on flattened arrays, with `backproject` as its adjoint.

    Give `angles` or `views`, and `bins` or `size` or both; for a cone, also `rows` or `height` or
    both. The other keywords are those of `reconstruct`. The operator computes in float32, and has
    the attributes `image_shape` and `sinogram_shape`. It needs SciPy.
    """
    keywords = dict(locals())
    from ._operator import Projector

    return Projector(keywords)
