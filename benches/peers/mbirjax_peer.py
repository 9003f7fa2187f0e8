"""mbirjax's cone-beam MBIR on the CPU, with its defaults. Its volumes are [row, column, slice]."""

from itertools import product

import mbirjax
import numpy as np

from .bench import timed
from .metrics import Image, psnr
from .rtk_peer import Cone


def reconstruct(cone: Cone, scan: Image, truth: Image, iterations: int) -> tuple[float, float]:
    """The PSNR, however the slices are turned or mirrored, and the time with its compiling."""
    origin, detector = cone.distances
    angles = np.radians(np.arange(cone.views) * 360 / cone.views)
    model = mbirjax.ConeBeamModel(
        scan.shape, angles, source_detector_dist=detector, source_iso_dist=origin
    )
    model.set_params(delta_det_channel=1.5, delta_det_row=1.5, verbose=0)
    model.set_params(delta_voxel=1.0, recon_shape=(cone.size,) * 3)

    def solve() -> Image:
        volume, _ = model.recon(
            scan, max_iterations=iterations, logfile_path=None, print_logs=False
        )
        return np.moveaxis(np.asarray(volume, np.float32), 2, 0)

    volume, seconds = timed(solve)
    turned = product([volume, volume[:, ::-1]], range(4))
    return max(psnr(np.rot90(each, turns, (1, 2)), truth) for each, turns in turned), seconds
