"""3-D deconvolution, and PSFs as they are measured."""

import importlib.util

import dask.array as da
import numpy as np
import pytest
import tifffile
from conftest import need
from scipy.ndimage import binary_dilation, gaussian_filter, shift
from scipy.signal import fftconvolve

import resolvent
import resolvent.dask

SIGMA = (2.5, 1.3, 1.3)


def spot(shape=(17, 11, 11), sigma=SIGMA):
    point = np.zeros(shape, np.float32)
    point[tuple(length // 2 for length in shape)] = 1
    return gaussian_filter(point, sigma, mode="constant")


def cells(shape, seed=0):
    field = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 3)
    return np.float32(50 + 1000 * (field > 0.5 * field.std()))


def counted(scene, psf):
    """The part of the scene whose light all comes from within it, and that part's photons."""
    inside = tuple(slice((taps - 1) // 2, -(taps // 2) or None) for taps in psf.shape)
    light = fftconvolve(scene, psf / psf.sum(), "valid").clip(0)
    return scene[inside], np.float32(np.random.default_rng(1).poisson(light))


def error(image, truth):
    return np.linalg.norm(image - truth) / np.linalg.norm(truth)


@pytest.fixture(scope="module")
def stack():
    return counted(cells((36, 42, 47)), spot())


@pytest.mark.parametrize("noise", ["gaussian", "poisson"])
def test_a_stack_is_restored_out_to_its_first_and_last_planes(stack, noise):
    truth, counts = stack
    result = resolvent.deblur(counts, spot(), noise=noise)
    assert result.summary["volumes"] == 1 and result.psf.shape == spot().shape
    assert error(result.image, truth) < 0.75 * error(counts, truth)
    for plane in (0, -1):
        assert error(result.image[plane], truth[plane]) < 0.9 * error(counts[plane], truth[plane])


def test_the_psf_is_convolved_about_its_middle_index_on_every_axis():
    psf, scene = np.zeros((4, 5, 6), np.float32), cells((9, 12, 14))
    psf[2, 2, 3], psf[3, 2, 3], psf[2, 0, 3], psf[2, 2, 4] = 0.6, 0.2, 0.1, 0.1
    moved = [np.roll(scene, step, axis) for axis, step in enumerate((1, -2, 1))]
    blurred = 0.6 * scene + 0.2 * moved[0] + 0.1 * moved[1] + 0.1 * moved[2]
    result = resolvent.deblur(blurred, psf, boundary="periodic", alg="wiener", lam=0)
    assert error(result.image, scene) < 1e-4


def test_the_voxels_shape_weighs_the_differences_between_planes():
    """With next to no blur, TV shrinks a step between two slabs of n planes by 2λ·scale/n."""
    scene, psf = np.zeros((16, 6, 7), np.float32), np.zeros((3, 5, 5), np.float32)
    scene[8:], psf[1, 2, 2], psf[0, 2, 2] = 1, 1, 1e-6
    for depth, scale in [(0.1, 1), (0.4, 0.25)]:
        image = resolvent.deblur(
            scene, psf, voxel_size=(0.1, depth), lam=0.4, boundary="periodic", tol=1e-5
        ).image
        assert image[12, 3, 3] - image[3, 3, 3] == pytest.approx(1 - 0.8 * scale / 8, abs=2e-3)


def test_beads_get_their_light_back():
    random, beads = np.random.default_rng(1), np.zeros((24, 40, 40))
    beads[tuple(random.integers(6, (18, 34, 34), (8, 3)).T)] = 2e5
    counts = np.float32(random.poisson(gaussian_filter(beads, SIGMA) + 5))
    result = resolvent.deblur(counts, spot(), prior="l1", noise="poisson")
    near = binary_dilation(beads > 0, np.ones((3, 3, 3)))
    assert 0.9 < result.image[near].sum() / beads.sum() < 1.1
    assert result.summary["background"] == pytest.approx(5, abs=0.3)


def test_tiles_under_a_memory_limit_match_the_whole():
    truth, counts = counted(cells((28, 130, 140)), spot())
    whole = resolvent.deblur(counts, spot(), tol=0.01).image
    tiled = resolvent.deblur(counts, spot(), tol=0.01, memory="28M")
    assert tiled.summary["tiles"] >= 4
    assert error(tiled.image, whole) < 0.15 * error(whole, truth)


def test_the_backends_agree(stack, gpu):
    def solve(backend):
        counts = stack[1][:9, :20, :21]
        return resolvent.deblur(counts, spot(), iterations=12, tol=0, backend=backend).image

    assert max(error(solve(backend), solve("reference")) for backend in ("cpu", "gpu")) < 1e-4


def test_each_channel_and_time_point_is_a_volume_with_its_own_psf(stack):
    counts, psfs = stack[1][:10, :16, :18], np.stack([spot(), spot(sigma=(1.5, 1, 1))])
    series = np.float32([[counts, 3 * counts[::-1]], [counts + 7, counts / 2]])
    whole = resolvent.deblur(series, psfs).image
    for time, channel in np.ndindex(2, 2):
        alone = resolvent.deblur(series[time, channel], psfs[channel]).image
        assert np.array_equal(whole[time, channel], alone)
    for image, psf, expected, chunks in [
        (series, psfs, whole, 2),
        (series[1], psfs, whole[1], 1),
        (series[:, 0], psfs[0], whole[:, 0], 2),
        (series[0, 0], psfs[0], whole[0, 0], 1),
    ]:
        lazy = resolvent.dask.deblur(da.from_array(image, 5), psf, chunks=1)
        assert lazy.numblocks[0] == chunks
        assert np.array_equal(lazy.compute(scheduler="sync"), expected)


@pytest.mark.parametrize(
    ("shape", "psf", "keywords", "words"),
    [
        ((20, 20), spot(), {}, "no z axis"),
        ((3, 6, 20, 20), np.stack([spot()] * 2), {}, "2 channels and the image 3"),
        ((6, 20, 20, 2), spot(), {}, "alpha"),
        ((6, 20, 20), "widefield:1.4,520", {"voxel_size": 0.1}, "--voxel-size XY,Z"),
        ((6, 20, 20), "widefield:1.4,520", {"voxel_size": (100, 300)}, "in µm"),
        ((6, 20, 20), "widefield:1.4,0.52", {}, "nanometres"),
        ((6, 20, 20), "widefield:1.4,520,1.33", {}, "under the index"),
        ((6, 20, 20), spot(), {"voxel_size": (0.1, 0)}, "--voxel-size"),
    ],
)
def test_what_makes_no_volume_is_refused(shape, psf, keywords, words):
    with pytest.raises(ValueError, match=words):
        resolvent.deblur(np.ones(shape, np.float32), psf, **keywords)


@pytest.mark.parametrize("optics", [(1.45, 461, 1.512, 0.13, 0.3), (0.75, 600, 1.0, 0.25, 1.0)])
def test_widefield_is_the_scalar_model_of_psfmodels(optics):
    need("peers", importlib.util.find_spec("psfmodels"))
    aperture, nanometres, index, width, depth = optics
    spec, stack = f"widefield:{aperture},{nanometres},{index}", np.ones((6, 13, 13), np.float32)
    ours = resolvent.deblur(stack, spec, voxel_size=(width, depth), iterations=1, tol=0).psf
    peer = importlib.import_module("psfmodels").make_psf(
        len(ours), ours.shape[1], dxy=width, dz=depth, NA=aperture, wvl=nanometres / 1e3,
        ns=index, ni=index, ni0=index, oversample_factor=7, model="scalar",
    )  # fmt: skip
    assert error(ours, peer / peer.sum()) < 0.02


def used(psf, **keywords):
    image = np.ones((9, 20, 20)[3 - psf.ndim :], np.float32)
    return resolvent.deblur(image, psf, alg="wiener", **keywords).psf


@pytest.mark.parametrize("shape", [(41, 40), (17, 41, 40)])
def test_a_bead_loses_its_pedestal_and_is_centred_from_fft_order(shape):
    clean = spot(shape, SIGMA[-len(shape) :])
    bead = np.random.default_rng(0).poisson(2e4 * clean / clean.max() + 100).astype(np.uint16)
    with pytest.warns(resolvent.ResolventWarning) as said:
        psf = used(np.fft.ifftshift(bead))
    assert ["corners" in str(said[0].message), "offset" in str(said[1].message)] == [True, True]
    assert error(psf, clean) < 0.05


def test_a_halo_a_box_and_a_streak_are_taken_as_they_are():
    halo = (1 + np.hypot(*np.ogrid[-20:21, -20:21]) ** 2 / 9) ** -1.2
    for psf in (halo, np.ones((11, 11)), np.eye(12), spot((9, 9), 4)):
        assert error(used(np.float32(psf)), psf / psf.sum()) < 1e-6


def test_a_spot_far_off_centre_gets_a_warning():
    with pytest.warns(resolvent.ResolventWarning, match="8 pixels right, -3 down"):
        used(np.roll(spot((31, 31), 1.5), (-3, 8), (0, 1)))


@pytest.mark.parametrize("offsets", [(0.5, -0.4, 0.3), (-3.0, 1.0, 2.4)])
def test_a_bead_is_centred(offsets):
    clean = spot((25, 15, 15))
    with pytest.warns(resolvent.ResolventWarning, match="off its middle voxel"):
        assert error(used(shift(clean, offsets)), clean) < 0.02


@pytest.mark.filterwarnings("ignore:.*off its middle voxel")
def test_the_bars_correlate_with_their_truth(data):
    image = resolvent.deblur(data / "microscopy/bars.tif", data / "microscopy/bars_psf.tif").image
    truth = tifffile.imread(data / "microscopy/bars_truth.tif")
    assert np.corrcoef(image.ravel(), truth.ravel())[0, 1] >= 0.75


def test_a_report_shows_sections_and_the_psf_is_saved_whole(stack, commands):
    tifffile.imwrite(commands.folder / "in.tif", np.uint16(60 * stack[1]))
    line = "in.tif --psf widefield:1.2,520 --voxel-size 0.1,0.3 --report r.html --save-psf psf.tif"
    done = commands.run("deblur", *line.split())
    assert done.returncode == 0 and "written as floats" in done.stderr, done.stderr
    assert tifffile.imread(commands.folder / "in_deblurred.tif").max() > 1
    assert (commands.folder / "r.html").read_text("utf-8").count("<h3>Result, section") == 2
    assert "are clipped" in commands.run("deblur", *line.split(), "--depth", 16).stderr
    psf = tifffile.imread(commands.folder / "psf.tif")
    assert psf.ndim == 3 and psf.sum() == pytest.approx(1, abs=1e-4)
