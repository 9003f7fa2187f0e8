"""What a user of PyProximal would run: `python -m peers.pyproximal_peer FORM LAMBDA TAU COUNT`.

It turns blurred.npy into result.npy by PDHG, and prints the solver's time. The model is that of
`deblur --boundary periodic --min none`, in single precision, with real FFTs on every core.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pylops
import pyproximal
from scipy import fft

from .metrics import Image

BOX = 9
# The gradient's is 8, at a frequency that the box all but removes.
NORM_SQUARED = 8.01
EQUAL_STEP: float = NORM_SQUARED**-0.5


def transform(x: Image) -> Any:
    return fft.rfft2(x, workers=-1)


def invert(spectrum: Any, shape: tuple[int, ...]) -> Any:
    return fft.irfft2(spectrum, shape, workers=-1).ravel()


def box_symbol(shape: tuple[int, ...]) -> Any:
    psf = np.zeros(shape, np.float32)
    psf[:BOX, :BOX] = 1 / BOX**2
    return transform(np.roll(psf, (-(BOX // 2), -(BOX // 2)), axis=(0, 1)))


class Misfit:
    """½‖k ∗ x − b‖², with its proximal map for the one step that PDHG takes."""

    def __init__(self, blurred: Image, tau: float) -> None:
        self.blurred, self.shape = blurred, blurred.shape
        self.symbol = box_symbol(self.shape)
        self.pull = tau * self.symbol.conj() * transform(blurred)
        self.gain = 1 / (1 + tau * np.abs(self.symbol) ** 2)

    def __call__(self, x: Image) -> float:
        reblurred = invert(self.symbol * transform(x.reshape(self.shape)), self.shape)
        return float(np.sum((reblurred - self.blurred.ravel()) ** 2) / 2)

    def prox(self, x: Image, _tau: float) -> Any:
        return invert((transform(x.reshape(self.shape)) + self.pull) * self.gain, self.shape)


def periodic_blur(shape: tuple[int, ...]) -> Any:
    symbol, pixels = box_symbol(shape), shape[0] * shape[1]

    def blur(x: Image) -> Any:
        return invert(symbol * transform(x.reshape(shape)), shape)

    # A centred box is its own adjoint.
    return pylops.FunctionOperator(blur, blur, pixels, pixels, dtype="float32")


def periodic_gradient(shape: tuple[int, ...]) -> Any:
    def forward(x: Image) -> Any:
        x = x.reshape(shape)
        return np.stack([np.roll(x, -1, axis) - x for axis in (0, 1)]).ravel()

    def adjoint(y: Image) -> Any:
        down, across = y.reshape(2, *shape)
        return (np.roll(down, 1, 0) - down + np.roll(across, 1, 1) - across).ravel()

    pixels = shape[0] * shape[1]
    return pylops.FunctionOperator(forward, adjoint, 2 * pixels, pixels, dtype="float32")


def stacked(blurred: Image, tv: Any, _tau: float) -> tuple[Any, Any, Any]:
    """The general form, which suits any blur: the blur joins the gradient in the operator."""
    sizes = [blurred.size, 2 * blurred.size]
    terms = pyproximal.VStack([pyproximal.L2(b=blurred.ravel()), tv], nn=sizes)
    operator = pylops.VStack([periodic_blur(blurred.shape), periodic_gradient(blurred.shape)])
    return pyproximal.Box(), terms, operator


def exact(blurred: Image, tv: Any, tau: float) -> tuple[Any, Any, Any]:
    """The form that only a periodic blur allows: the FFT gives the data term's proximal map."""
    return Misfit(blurred, tau), tv, periodic_gradient(blurred.shape)


FORMS = {"stacked": stacked, "exact": exact}


def pdhg(
    form: str,
    blurred: Image,
    weight: float,
    tau: float,
    iterations: int,
    callback: Callable[[Image], None] | None = None,
) -> Image:
    """The dual step is the largest that τ allows."""
    result = pyproximal.optimization.primaldual.PrimalDual(
        *FORMS[form](blurred, pyproximal.L21(ndim=2, sigma=weight), tau),
        blurred.ravel(),
        tau=tau,
        mu=1 / (NORM_SQUARED * tau),
        niter=iterations,
        callback=callback,
    )
    return np.asarray(result).reshape(blurred.shape)


def main() -> None:
    form, weight, tau, iterations = sys.argv[1:]
    blurred = np.load("blurred.npy")
    start = time.perf_counter()
    result = pdhg(form, blurred, float(weight), float(tau), int(iterations))
    seconds = time.perf_counter() - start
    np.save("result.npy", result)
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
