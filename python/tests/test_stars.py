"""Telescope frames: the sky, stars, hot pixels and cosmic rays."""

import numpy as np
import pytest
from astropy.modeling.models import Moffat2D
from scipy.ndimage import binary_dilation, gaussian_filter, uniform_filter

import resolvent


def field(sky=1000.0):
    """The stars, and their photons over the sky."""
    random, stars = np.random.default_rng(1), np.zeros((128, 128))
    places = 8 + 16 * np.mgrid[:7, :7].reshape(2, -1) + random.integers(0, 6, (2, 49))
    stars[tuple(places)] = 10 ** random.uniform(3.5, 5.7, 49)
    return stars, np.float32(random.poisson(sky + gaussian_filter(stars, 2)))


def assert_stars_on_sky(image, stars, level):
    sky = image[~binary_dilation(stars > 0, np.ones((5, 5)))]
    assert abs(np.median(sky) - level) < 5 and sky.std() < 32
    fluxes = 25 * uniform_filter(np.float64(image) - np.median(sky), 5)[stars > 0]
    assert np.median(abs(fluxes / stars[stars > 0] - 1)) < 0.03


@pytest.mark.parametrize("noise", ["gaussian", "poisson"])
def test_the_sky_stays_flat_and_stars_keep_their_flux(noise):
    stars, frame = field()
    result = resolvent.deblur(frame, "gaussian:2", prior="l1", noise=noise)
    assert_stars_on_sky(result.image, stars, 1000)
    assert result.summary["background"] == pytest.approx(1000, abs=3)
    assert result.summary["outliers"] == 0


def test_each_colour_has_its_own_sky():
    stars, frame = field()
    image = resolvent.deblur(
        np.dstack([frame, frame + 500, frame - 300]), "gaussian:2", prior="l1"
    ).image
    for colour, level in enumerate([1000, 1500, 700]):
        assert_stars_on_sky(image[..., colour], stars, level)


def test_a_background_can_be_given_or_turned_off():
    stars, frame = field()
    assert_stars_on_sky(
        resolvent.deblur(frame, "gaussian:2", prior="l1", background=1000).image, stars, 1000
    )
    assert (
        "background" not in resolvent.deblur(frame, "box:3", prior="l1", background="none").summary
    )
    assert resolvent.deblur(frame, "gaussian:2", prior="tv", background=990).image.min() == 990


def test_hot_pixels_dead_pixels_and_rays_go_and_stars_stay():
    stars, frame = field()
    frame[0, 40], frame[50, 3], frame[66, 67] = 1500, 60000, 0
    frame[np.arange(97, 103), np.arange(14, 20)] += 4000
    frame[33:35, 81:83] += 9000
    result = resolvent.deblur(frame, "gaussian:2", prior="l1")
    assert result.summary["outliers"] == 13
    assert_stars_on_sky(result.image, stars, 1000)
    kept = resolvent.deblur(frame, "gaussian:2", prior="l1", outliers="off", iterations=30, tol=0)
    assert kept.summary["outliers"] == 0 and kept.image[48:53, 1:6].max() > 5000


def test_hot_pixels_do_not_raise_lambda():
    random = np.random.default_rng(0)
    scene = 200 + 3000 * (gaussian_filter(random.normal(size=(160, 160)), 4) > 0.03)
    counts = random.poisson(gaussian_filter(1.0 * scene, 2)).astype(np.uint16)
    clean = resolvent.deblur(counts, "gaussian:2")
    counts[tuple(random.integers(10, 150, (2, 12)))] = 20000
    assert resolvent.deblur(counts, "gaussian:2").lam == pytest.approx(clean.lam, rel=0.1)


def test_stars_of_two_pixels_are_no_outliers():
    stars, _ = field()
    fine = gaussian_filter(np.roll(np.kron(stars, [[1, 0], [0, 0]]), 1, 0), 1.7)
    frame = np.random.default_rng(0).poisson(100 + fine.reshape(128, 2, 128, 2).sum((1, 3)))
    assert resolvent.deblur(np.float32(frame), "moffat:2,4", prior="l1").summary["outliers"] == 0


@pytest.mark.parametrize(("spec", "beta"), [("moffat:3.5", 2.5), ("moffat:3.5,4", 4)])
def test_moffat_is_astropys_averaged_over_pixels(spec, beta):
    psf = resolvent.deblur(np.ones((8, 8), np.float32), spec, alg="wiener").psf
    model = Moffat2D(alpha=beta)
    model.gamma = 3.5 / model.fwhm
    places = (np.arange(9 * len(psf)) + 0.5) / 9 - len(psf) / 2
    peer = model(places, places[:, None]).reshape(len(psf), 9, -1, 9).sum((1, 3))
    assert abs(psf - peer / peer.sum()).max() < 2e-3 * psf.max()
