import pickle

import numpy as np
import pytest
from samples import ANGLES
from scipy.sparse.linalg import lsqr

import resolvent

FAN = {"source_origin": 60, "source_detector": 100, "detector_pitch": 0.7}


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def test_views_along_the_axes_are_sums():
    image = np.arange(25).reshape(5, 5) ** 2
    np.testing.assert_allclose(
        resolvent.project(image, views=2), [image.sum(0), image.sum(1)[::-1]]
    )


@pytest.mark.parametrize(("name", "beam"), [("fan", FAN), ("parallel", {"detector_pitch": 0.45})])
def test_astra_agrees(data, name, beam):
    image, forward, back = (
        np.load(data / f"astra/{file}.npy") for file in ["image", f"{name}_forward", f"{name}_back"]
    )
    geometry = {"angles": data / "astra/angles.txt", "size": 48, "pixel_size": 0.5, **beam}
    assert distance(resolvent.project(image, bins=75, **geometry), forward) < 1e-4
    assert distance(resolvent.backproject(forward, **geometry), back) < 1e-4
    operator = resolvent.linear_operator(bins=75, **geometry)
    assert distance(operator @ image.ravel(), forward.ravel()) < 1e-4


def test_the_command_agrees(commands):
    image = np.random.default_rng(0).random((12, 12))
    np.save(commands.folder / "object.npy", image)
    flags = commands.flags({"views": 7, "bins": 19, **FAN})
    commands.run("ctrecon", "simulate", "--image", "object.npy", *flags, "-o", "scan.npy")
    found = resolvent.project(image, geometry=commands.folder / "scan.toml", views=7, bins=19)
    np.testing.assert_array_equal(found, np.load(commands.folder / "scan.npy"), strict=True)


def test_the_fourier_projector_gives_a_bell_its_line_integrals():
    bell = np.exp(-((np.arange(41) - 20) ** 2) / 18)
    sinogram = resolvent.project(np.outer(bell, bell), views=7, projector="fourier")
    assert distance(sinogram, np.tile(bell * np.sqrt(18 * np.pi), (7, 1))) < 2e-3
    with pytest.raises(ValueError, match="parallel"):
        resolvent.project(np.outer(bell, bell), views=7, projector="fourier", **FAN)


@pytest.mark.parametrize("beam", [{}, {"projector": "fourier"}, FAN])
def test_the_adjoint_is_the_transpose(beam):
    operator = resolvent.linear_operator(views=7, bins=13, size=9, center=5.3, **beam)
    assert (operator.sinogram_shape, operator.image_shape) == ((7, 13), (9, 9))
    matrix = operator @ np.eye(81)
    assert matrix.max() > 0.3
    np.testing.assert_allclose(operator.T @ np.eye(91), matrix.T, atol=1e-5)
    np.testing.assert_allclose(operator @ np.full(81, 1 + 2j), matrix.sum(1) * (1 + 2j), rtol=1e-5)


def test_lsqr_inverts_it():
    angles, image = ANGLES.copy(), np.random.default_rng(0).random((8, 8))
    operator = resolvent.linear_operator(angles, bins=13, size=8)
    sinogram = resolvent.project(image, angles, bins=13)
    angles[:] = 0
    found = lsqr(pickle.loads(pickle.dumps(operator)), sinogram.ravel(), atol=1e-7, btol=1e-7)[0]
    assert distance(found, image.ravel()) < 1e-3


@pytest.mark.parametrize(
    ("image", "keywords", "words"),
    [
        (np.ones((4, 5)), {"views": 3}, "is 5 × 4"),
        (np.ones((4, 4)), {"views": 3, "size": 5}, "size is 5"),
        (np.ones((4, 4)), {}, "give --views or --angles"),
        (np.ones((4, 4, 4)), {"views": 3}, "give one 2-D array"),
        (np.full((4, 4), np.nan), {"views": 3}, "NaN"),
    ],
)
def test_refusals(image, keywords, words):
    with pytest.raises(ValueError, match=words):
        resolvent.project(image, **keywords)


CONE = {"beam": "cone", **FAN, "row_pitch": 0.9, "center_row": 2.2}


def test_a_cone_has_the_same_three_forms():
    volume = np.random.default_rng(0).random((3, 4, 4))
    scan = resolvent.project(volume, views=5, bins=7, rows=6, **CONE)
    operator = resolvent.linear_operator(views=5, bins=7, rows=6, size=4, height=3, **CONE)
    assert (operator.image_shape, operator.sinogram_shape) == (volume.shape, scan.shape)
    matrix = operator @ np.eye(volume.size)
    assert scan.shape == (5, 6, 7) and matrix.max() > 0.1
    assert distance(matrix @ volume.ravel(), scan.ravel()) < 1e-6
    back = resolvent.backproject(scan, size=4, height=3, **CONE)
    assert distance(back.ravel(), matrix.T @ scan.ravel()) < 1e-5
