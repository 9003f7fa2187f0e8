"""Any real type and any layout."""

import numpy as np
import pytest
from samples import ANGLES, BRIEF, Lazy, disc_sinogram, noisy_sinogram, picture, raw_scan

import resolvent

WHOLE = np.round(disc_sinogram())


def reconstructed(sinogram, **keywords):
    return resolvent.reconstruct(sinogram, lam=0.1, **BRIEF, **keywords).image


def deblurred(image, **keywords):
    return resolvent.deblur(image, "box:3", lam=0.01, **BRIEF, **keywords).image


def test_a_disc_comes_out_where_it_was():
    result = resolvent.reconstruct(noisy_sinogram(), angles=ANGLES, history=True)
    rows, columns = np.ogrid[:32, :32]
    distance = np.hypot(columns - 15.5 - 3, 15.5 - rows + 2)
    assert result.status == "converged" and len(result.history) == result.iterations
    np.testing.assert_allclose(result.image[distance < 5.5], 1, atol=0.1)
    np.testing.assert_allclose(result.image[distance > 8.5], 0, atol=0.1)


@pytest.mark.parametrize("dtype", ["u1", "i1", ">i2", "u4", "i8", "f2", ">f4", ">f8", "g", "?"])
def test_any_real_type(dtype):
    typed = WHOLE.astype(dtype)
    np.testing.assert_array_equal(reconstructed(typed), reconstructed(typed.astype(np.float32)))


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "lay_out",
    [
        np.asfortranarray,
        lambda array: np.flip(np.flip(array).copy()),
        lambda array: np.repeat(array, 3, axis=1)[:, ::3],
        unaligned,
        np.ndarray.tolist,
        np.ma.masked_invalid,
    ],
)
def test_any_layout(lay_out):
    stack = np.stack([WHOLE, 2 * WHOLE], axis=1)
    for solve, array in [(reconstructed, WHOLE), (reconstructed, stack), (deblurred, picture(3))]:
        laid_out = lay_out(array.copy())
        np.testing.assert_array_equal(solve(laid_out), solve(array))
        np.testing.assert_array_equal(laid_out, array)


@pytest.mark.parametrize("shape", [(20, 26), (20, 26, 1), (1, 20, 26), (1, 20, 26, 1)])
def test_a_picture_keeps_its_axes(shape):
    image = deblurred(picture().reshape(shape))
    np.testing.assert_array_equal(image, deblurred(picture()).reshape(shape), strict=True)
    assert image.flags.writeable and image.flags.c_contiguous


def test_masked_samples_count_as_missing():
    hidden = np.random.default_rng(0).random(WHOLE.shape) < 0.05
    masked = np.ma.array(np.where(hidden, 99, WHOLE).astype(np.uint8), mask=hidden)
    with pytest.warns(resolvent.ResolventWarning, match=f"{hidden.sum()} of 1280 samples"):
        images = [reconstructed(array) for array in (masked, np.where(hidden, np.nan, WHOLE))]
    np.testing.assert_array_equal(*images)
    with pytest.raises(ValueError, match="good pixels as mask"):
        deblurred(masked)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (WHOLE + 1j, "is complex"),
        (np.ones((5, 6, 7), complex), "is complex"),
        (WHOLE.astype(object), "type object"),
        (WHOLE.astype(str), "array of numbers"),
        (None, "NoneType"),
    ],
)
def test_what_is_not_real_is_refused(array, words):
    for solve in [reconstructed, deblurred, resolvent.backproject]:
        with pytest.raises(ValueError, match=words):
            solve(array)


def test_values_may_be_python_s_and_numpy_s():
    stack = np.stack([WHOLE, 2 * WHOLE, 3 * WHOLE], axis=1)
    expected = reconstructed(stack, slices="1:3", min="none", size=24, memory="1G")
    for slices in [slice(1, None), range(1, 3), (1, 3)]:
        found = reconstructed(stack, slices=slices, min=None, size=np.int8(24), memory=2.0**30)
        np.testing.assert_array_equal(found, expected)
    assert expected.shape == (2, 24, 24) and expected.min() < 0
    with pytest.raises(ValueError, match="give A:B"):
        reconstructed(stack, slices=slice(0, 3, 2))
    assert deblurred(picture(), crop=np.array([1, 2, 5, 4])).shape == (4, 5)


@pytest.mark.filterwarnings("ignore::resolvent.ResolventWarning")
def test_one_slice_s_flat_may_be_a_vector():
    sinogram, flat = (raw_scan()[key][:, 3] for key in ("sinogram", "flat"))
    expected = reconstructed(sinogram, flat=flat[:1])
    np.testing.assert_array_equal(reconstructed(sinogram, flat=flat[0]), expected)


def test_a_lazy_array_s_exception_passes_through():
    error = OSError("the disk has gone")

    class Broken(Lazy):
        def __getitem__(self, index):
            raise error

    with pytest.raises(OSError) as raised:
        reconstructed(Broken(np.ones((5, 6, 7))))
    assert raised.value is error
