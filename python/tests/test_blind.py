"""Deblurring with no PSF given."""

import dask.array as da
import numpy as np
import pytest
from scipy.ndimage import convolve

import resolvent


def defocused(radius, side=128):
    """Overlapping discs under a disk, with a little noise."""
    random, (y, x) = np.random.default_rng(0), np.ogrid[:side, :side]
    scene = np.full((side, side), 0.5)
    for count in range(1, 200):
        row, column, grey = random.random(3)
        scene[np.hypot(y - side * row, x - side * column) < 50 / count**0.5] = grey
    disk = np.clip(radius + 0.5 - np.hypot(*np.ogrid[-8:9, -8:9]), 0, 1)
    return convolve(scene, disk / disk.sum()) + random.normal(0, 0.003, scene.shape)


def test_the_estimate_is_the_one_that_deblur_uses():
    picture = defocused(4.5)
    estimate, result = resolvent.estimate_psf(picture), resolvent.deblur(picture)
    shape, radius = estimate.name.split(":")
    assert (shape, float(radius)) == ("disk", pytest.approx(4.5, abs=0.2))
    assert result.summary["psf_estimate"] == estimate.name
    np.testing.assert_array_equal(result.psf, estimate.psf)
    np.testing.assert_array_equal(result.image, resolvent.deblur(picture, estimate.name).image)


def test_a_sharp_picture_has_no_psf_and_is_kept():
    picture = defocused(0).clip(0)
    estimate = resolvent.estimate_psf(picture)
    assert (estimate.name, estimate.psf) == ("sharp", None)
    with pytest.warns(resolvent.ResolventWarning, match="sharp already"):
        result = resolvent.deblur(picture)
    np.testing.assert_allclose(result.image, picture, atol=1e-5)
    assert result.psf.tolist() == [[1]]


def test_a_known_blur_is_no_estimate():
    with pytest.raises(ValueError, match="disk:auto"):
        resolvent.estimate_psf(defocused(3), "disk:3")


def test_dask_gives_each_page_its_own_blur():
    pages = np.stack([defocused(3), defocused(6)])
    lazy = resolvent.dask.deblur(da.from_array(pages), "disk:auto", chunks=1)
    whole = resolvent.deblur(pages, "disk:auto").image
    np.testing.assert_array_equal(lazy.compute(scheduler="synchronous"), whole)
