"""The projector for SciPy, which is imported only when this is."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from ._call import Task, call


class Projector(LinearOperator):  # type: ignore[misc]
    """See `linear_operator`."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        geometry = call("geometry", keywords).summary["geometry"]
        views, bins, size = (geometry[key] for key in ("views", "bins", "size"))
        self.image_shape, self.sinogram_shape = (size, size), (views, bins)
        # A copy, so that a later change to the caller's angles does not change the operator.
        self._keywords = {**keywords, "views": views, "bins": bins, "size": size}
        self._keywords["angles"] = copy.copy(keywords["angles"])
        super().__init__(np.float32, (views * bins, size * size))

    def _matvec(self, x: NDArray[Any]) -> NDArray[Any]:
        return self._apply("project", "image", np.asarray(x).reshape(self.image_shape))

    def _rmatvec(self, y: NDArray[Any]) -> NDArray[Any]:
        return self._apply("backproject", "sinogram", np.asarray(y).reshape(self.sinogram_shape))

    def _apply(self, task: Task, keyword: str, array: NDArray[Any]) -> NDArray[Any]:
        if np.iscomplexobj(array):
            real, imaginary = (self._apply(task, keyword, x) for x in (array.real, array.imag))
            return np.asarray(real + 1j * imaginary)
        result = call(task, {**self._keywords, keyword: array}, warns=False).array().ravel()
        # As a float32 matrix would, so that a solver in float64 keeps its sums in float64.
        return np.asarray(result, dtype=np.promote_types(array.dtype, np.float32))
