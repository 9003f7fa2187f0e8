"""`deblur` as a function."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from ._arrays import sliceable
from ._call import call
from ._results import Observer, PsfEstimate, Result
from ._types import Backend, Data, Noise, Path, Prior


def deblur(
    image: Data,
    psf: Data | None = None,
    *,
    psf_size: int | None = None,
    boundary: Literal["unknown", "periodic"] = "unknown",
    noise: Noise = "gaussian",
    noise_sigma: float | None = None,
    linear_light: bool = False,
    mask: Data | None = None,
    crop: tuple[int, int, int, int] | str | None = None,
    voxel_size: float | tuple[float, float] | str | None = None,
    background: float | Literal["auto", "none"] | None = None,
    outliers: Literal["auto", "off"] = "auto",
    alg: str = "auto",
    lam: float | Literal["auto"] = "auto",
    prior: Prior | None = None,
    min: float | Literal["none"] | None = 0,
    max: float | Literal["none"] | None = None,
    iterations: int = 2000,
    tol: float | None = None,
    backend: Backend = "auto",
    device: int | str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    output: Path | None = None,
    depth: Literal[8, 16, 32] | None = None,
    quality: int = 95,
    history: bool = False,
    progress: Observer | None = None,
) -> Result:
    """Sharpens a picture, whose blur k is given or estimated, by minimising ½‖k ∗ x − b‖² + λ·TV(x).

    Args:
        image: [row, column], with any pages first and up to 4 channels last, of which the second
            of 2 or the fourth of 4 is alpha; or [time, channel, z, row, column], less any of the
            first axes; or a file that `deblur` reads. uint8 and uint16 are scaled to [0, 1], and
            other types are taken as they are. Samples that are NaN, infinite or masked are filled
            in.
        psf: The picture of a point, centred on index size // 2, on any scale: an array, a file,
            "gaussian:SIGMA[,SIZE]", "box:SIZE", "disk:RADIUS", "motion:LENGTH,DEGREES",
            "moffat:FWHM[,BETA]" or "widefield:NA,NANOMETRES[,INDEX]". The last, and an array
            [z, row, column] or [channel, z, row, column], make a volume of each z-stack.
            None or "auto" estimates it for each page; see `estimate_psf` for the other words.
        psf_size: The most pixels that an estimated PSF may span. Default: found, up to 111.
        boundary: Whether the scene goes on past the frame, or wraps around.
        noise: "poisson" is for photon counts.
        noise_sigma: The noise's standard deviation, after scaling. Default: estimated.
        linear_light: Undo the sRGB curve first and restore it after.
        mask: Pixels that are 0 or False here are ignored and filled in.
        crop: Restore only (x, y, width, height).
        voxel_size: A pixel's width, or that and the step between planes, in µm. Default: a file's.
        background: A level under the picture that is not blurred scene. It stays in the result.
            Default: "auto" with the prior "l1", else "none".
        outliers: Whether to find hot pixels and cosmic rays, and fill them in.
        alg: A name that `--alg` takes, such as "frb-pi" or "wiener".
        lam: The prior's weight. A channel's pages share one λ if they share a PSF.
        prior: "tv", "tv-aniso", "l1" for points on a dark ground, or "adaptive", which follows TV
            with a stage that keeps texture. Default: "adaptive", or "tv" for a volume or with a
            `lam` or an `alg`.
        min: The lower bound; None lifts it.
        max: The upper bound.
        iterations: The limit.
        tol: Stop at this estimated relative distance from the minimiser; 0 runs to the limit.
            Default: 0.004, or 0.05 for a volume.
        backend: "auto" takes a hardware GPU if there is one, else the CPU.
        device: The GPU, by its index in `devices()` or part of its name.
        threads: Default: one a core.
        memory: A limit in bytes or as in "8G"; a picture that needs more is solved in tiles.
        output: A file that takes the result in place of its image, with the input's metadata.
        depth: The bits in a sample of that file. Default: the input's.
        quality: Of a JPEG there, from 1 to 100.
        history: Whether to record each iteration, which costs a convolution more in each.
        progress: Called after each iteration. Returning False ends the job early.

    Returns:
        A result whose image is float32, with the input's axes, on the scale above.

    Raises:
        ValueError: For bad input, in the command's words.
        RuntimeError: If the GPU is missing or fails.
        ArithmeticError: If the method diverges.
    """
    return restore(locals())


def estimate_psf(
    image: Data,
    psf: Literal["auto", "disk:auto", "motion:auto", "gaussian:auto"] = "auto",
    *,
    psf_size: int | None = None,
    linear_light: bool = False,
    mask: Data | None = None,
    backend: Backend = "auto",
    device: int | str | None = None,
    threads: int | None = None,
) -> PsfEstimate:
    """Estimates the blur of a picture, or of a stack's first page, as `deblur` does.

    `psf` names the shapes to look among: any, or only defocus, straight motion or mild softness.
    The other arguments and the errors are those of `deblur`.
    """
    answer = call("estimate", {**locals(), "psf": None if psf == "auto" else psf})
    return PsfEstimate(answer.psf, answer.summary["psf_estimate"])


def is_hyperstack(shape: tuple[int, ...]) -> bool:
    """Whether an array has several axes of pages. A short last axis holds colours instead."""
    return len(shape) > 3 and shape[-1] > 4


def restore(keywords: Mapping[str, Any], warns: bool = True) -> Result:
    image, shape = keywords["image"], None
    if not isinstance(image, str | os.PathLike):
        image = sliceable("image", image)
        shape = tuple(image.shape)
    answer = call("deblur", {**keywords, "image": image}, warns=warns)
    if answer.image is None:
        return answer.result()

    # An array keeps its axes. A file gets those of the command's .npy.
    if shape and is_hyperstack(shape):
        result = answer.result()
        image = result.image.squeeze(3)
        if len(image) == answer.summary["pages"]:
            image = image.reshape(*shape[:-2], *image.shape[1:])
        return replace(result, image=image)
    pages, channels = answer.summary["pages"], answer.array().shape[3]
    has_pages, has_channels = pages > 1, channels > 1
    if shape and len(shape) > 2:
        has_channels = shape[-1] == channels
        has_pages = len(shape) == 4 or not has_channels
    result = answer.result()
    axes = tuple(axis for axis, kept in ((0, has_pages), (3, has_channels)) if not kept)
    return replace(result, image=result.image.squeeze(axes))
