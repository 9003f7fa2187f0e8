"""`ctrecon` as a function."""

from collections.abc import Sequence
from typing import Literal

from ._call import call
from ._results import Observer, Result
from ._types import AngleUnit, Backend, Beam, Data, Noise, Path, Prior, ProjectorKind


def reconstruct(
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
    center: float | Literal["auto"] | None = None,
    size: int | None = None,
    pixel_size: float | None = None,
    center_row: float | None = None,
    row_pitch: float | None = None,
    height: int | None = None,
    projector: ProjectorKind | None = None,
    geometry: Path | None = None,
    dataset: str | None = None,
    layout: Literal["view-bin", "bin-view", "slice-view-bin", "slice-bin-view"] | None = None,
    slices: slice | range | tuple[int, int] | str | None = None,
    flat: Data | None = None,
    dark: Data | None = None,
    log: bool | None = None,
    every: int | None = None,
    skip_views: Sequence[int | range | slice] | range | str | None = None,
    axis: Literal["vertical", "horizontal"] | None = None,
    tilt: float | Literal["auto"] | None = None,
    hardening: float | None = None,
    bin: int | None = None,
    flip_detector: bool | None = None,
    air: Literal["auto", "off"] | None = None,
    rings: Literal["auto", "off"] | None = None,
    pad: int | Literal["auto"] | None = None,
    support: Data = "none",
    alg: str = "auto",
    lam: float | Literal["auto"] = "auto",
    prior: Prior = "tv",
    noise: Noise | Literal["auto"] = "auto",
    min: float | Literal["auto", "none"] | None = "auto",
    max: float | Literal["none"] | None = None,
    iterations: int = 2000,
    tol: float = 0.004,
    backend: Backend = "auto",
    device: int | str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    scratch: Path | None = None,
    output: Path | None = None,
    resume: bool = False,
    history: bool = False,
    progress: Observer | None = None,
) -> Result:
    """Reconstructs a CT slice, stack or volume by minimising ½‖Mx − b‖² + λ·TV(x).

    The geometry is ASTRA's, with lengths in any one unit. What is left as None comes from the
    `geometry` file, then from the input file, then from the defaults below.

    Args:
        sinogram: [view, bin] or [view, slice, bin], of any real type; or a file or folder that
            `ctrecon` reads. An h5py, Zarr or Dask stack is read a few slices at a time. Samples
            that are NaN, infinite or masked get no weight.
        angles: One a view.
        angle_unit: Degrees by default.
        arc: Evenly spaced views over so many degrees. Default: 360 for a fan and else 180,
            unless the data show another.
        first_angle: Where the arc starts.
        endpoint: Whether the last view lies on the arc's end.
        beam: Default: with distances, fan or cone as the data show. A cone's sinogram is
            [view, row, bin].
        source_origin: From the source to the rotation axis.
        source_detector: From the source to the flat detector.
        detector_pitch: From one bin to the next. Default: 1.
        center: The column under the axis, from 0. Default: "auto" for raw counts; else the middle,
            unless it is clearly elsewhere.
        size: The image's side in pixels. Default: the number of bins.
        pixel_size: Default: the pitch over the magnification.
        center_row: For a cone, the row that is level with the source. Default: the middle.
        row_pitch: From one row of the detector to the next. Default: `detector_pitch`.
        height: For a cone, the volume's slices. Default: all that are seen at the axis.
        projector: "fourier" is for parallel beam. Default: that for a large scan, else "ray".
        geometry: A TOML file with such keywords as keys.
        dataset: The array to take from a file that holds several.
        layout: The order of the axes. Default: "view-bin", or as the angles or the data show.
        slices: A half-open range of a stack's slices.
        flat: Open-beam frames, [frame, slice, bin] or one frame. The data are then counts.
        dark: Frames with the beam off.
        log: The data are counts; with no flat, the air at the edges gives the open beam.
            Default: if they plainly are.
        every: Keep every N-th view.
        skip_views: Leave these out, besides any that are found faulty. "none" keeps all.
        axis: Which way the rotation axis lies in the projections. Default: as the data show.
        tilt: The degrees that the axis leans. Default: "auto", or 0 if the centre is given.
        hardening: A line integral p becomes p + hardening·p².
        bin: Average N bins, and a cone's rows, into one.
        flip_detector: The bins run the other way. Default: as a scanner's description says.
        air: Subtract the level in the air at the edges. Default: "auto" for counts, and else where
            it is clearly not 0.
        rings: Remove the stripes that would become rings. Default: "auto".
        pad: Solve on a grid so many pixels wider each side. Default: "auto".
        support: Where the object may be: "none", "fov", "disc", or an image that is not 0 there.
        alg: A name that `--alg` takes, such as "frb-pi" or "fbp".
        lam: The prior's weight. One λ serves a whole stack.
        prior: Isotropic or anisotropic total variation, or the sum of the absolute values.
            "tv-3d" runs across a stack's slices too, as both TVs do in a cone. "adaptive" follows
            TV with a second stage that keeps texture.
        noise: "poisson" weights each ray by its transmitted counts; "auto" takes it for counts.
        min: The lower bound; None lifts it. "auto" is 0, or none for FBP, FDK and negative contrast.
        max: The upper bound.
        iterations: The limit.
        tol: Stop at this estimated relative distance from the minimiser; 0 runs to the limit.
        backend: "auto" takes a hardware GPU if there is one, else the CPU.
        device: The GPU, by its index in `devices()` or part of its name.
        threads: Default: one a core.
        memory: A limit on the working memory, in bytes or as in "8G". Default: half of the
            machine's.
        scratch: The folder where what does not fit waits. Default: beside `output`, or else the
            system's temporary folder.
        output: A .tif, a .npy or a folder that takes the slices as they are finished, in place of
            the result's image.
        resume: Whether to carry on a run into `output` that was interrupted or killed.
        history: Whether to record each iteration, which costs a projection more in each.
        progress: Called after each iteration. Returning False ends the job early.

    Returns:
        A result whose image is float32 attenuation per unit of length, as [row, column] or
        [slice, row, column].

    Raises:
        ValueError: For bad input, in the command's words.
        RuntimeError: If the GPU is missing or fails.
        ArithmeticError: If the method diverges.
    """
    return call("reconstruct", locals()).result()
