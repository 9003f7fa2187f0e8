"""tifffile, ome-types and astropy read back what `deblur` writes."""

import json

import numpy as np
import ome_types
import pytest
import tifffile
from astropy.io import fits
from astropy.wcs import WCS

import resolvent

HOSTILE = '<b a="&amp;">µ</b> ]]>'
PSF = np.float32([[[0, 0, 0, 0, 0]], [[0, 1, 6, 0, 0]], [[0, 0, 2, 0, 0]]])
QUICK = "--alg wiener --lambda 0.01 --outliers off"


def counts(*leading):
    return np.random.default_rng(0).integers(500, 4000, (*leading, 12, 14)).astype(np.uint16)


@pytest.fixture
def deblur(commands, monkeypatch):
    monkeypatch.chdir(commands.folder)
    np.save("psf.npy", PSF)

    def run(line):
        done = commands.run("deblur", *f"{line} {QUICK} --json".split())
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def alone(volume, **keywords):
    keywords |= {"alg": "wiener", "lam": 0.01, "outliers": "off"}
    return resolvent.deblur(volume, PSF, **keywords).image


@pytest.mark.parametrize("axes", ["TZCYX", "TCZYX", "ZCTYX"])
def test_ome_keeps_its_axes_and_its_text(deblur, axes):
    stack = counts(*({"T": 2, "Z": 5, "C": 3}[axis] for axis in axes[:3]))
    sizes = {"PhysicalSizeX": 100, "PhysicalSizeXUnit": "nm", "PhysicalSizeZ": 0.3}
    names = {"Name": ["DAPI", HOSTILE, "GFP"], "Color": [65535, -1, 16711935]}
    metadata = {"axes": axes, "Channel": names, **sizes}
    tifffile.imwrite("in.ome.tif", stack, photometric="minisblack", metadata=metadata)
    summary = deblur("in.ome.tif --psf psf.npy --depth 32 --crop 1,2,9,8 -o out.ome.tif")
    assert (summary["volumes"], summary["warnings"]) == (6, [])
    assert summary["voxel_size"] == pytest.approx([0.1, 0.3])

    old, new = (ome_types.from_tiff(f"{name}.ome.tif").images[0].pixels for name in ("in", "out"))
    assert new.channels == old.channels and new.channels[1].name == HOSTILE
    assert (new.size_x, new.size_y, new.type.value, new.physical_size_z) == (9, 8, "float", 0.3)
    with tifffile.TiffFile("out.ome.tif") as file:
        assert file.series[0].axes == axes
        last = tuple(slice(None) if axis == "Z" else -1 for axis in axes[:3])
        expected = alone(stack[last], voxel_size=(0.1, 0.3))[:, 2:10, 1:10]
        np.testing.assert_allclose(file.asarray()[last], expected, atol=1e-6)


def test_each_image_of_an_ome_file_has_its_own_volumes(deblur):
    with tifffile.TiffWriter("in.ome.tif") as file:
        for planes in (5, 7):
            file.write(counts(planes), metadata={"axes": "ZYX"})
    assert deblur("in.ome.tif --psf psf.npy -o out.tif")["volumes"] == 2
    assert [image.pixels.size_z for image in ome_types.from_tiff("out.tif").images] == [5, 7]


@pytest.mark.parametrize("order", "<>")
def test_imagej_keeps_its_axes_units_labels_and_colour_tables(deblur, order):
    stack, ramp = counts(2, 5, 2), np.arange(256, dtype=np.uint8)
    tables = [np.stack([ramp, 0 * ramp, ramp // 2]), np.stack([0 * ramp, ramp, 0 * ramp])]
    kept = {"spacing": 0.4, "unit": "um", "mode": "composite", "Info": HOSTILE}
    kept["Labels"] = [f"plane {index}" for index in range(20)]
    metadata = {"axes": "TZCYX", "LUTs": tables, "Ranges": (0.0, 9.0, 0.0, 9.0), **kept}
    tifffile.imwrite(
        "in.tif", stack, imagej=True, resolution=(5, 5), metadata=metadata, byteorder=order
    )
    assert deblur("in.tif --psf psf.npy -o out.tif")["voxel_size"] == [0.2, 0.4]
    with tifffile.TiffFile("out.tif") as file:
        assert {key: file.imagej_metadata[key] for key in kept} == kept
        assert np.array_equal(file.imagej_metadata["LUTs"], tables)
        assert (file.series[0].axes, file.pages[0].resolution) == ("TZCYX", (5, 5))
        expected = 65535 * alone(stack[1, :, 0], voxel_size=(0.2, 0.4))
        np.testing.assert_allclose(file.asarray()[1, :, 0], expected, atol=0.51)

    assert "colour tables" in deblur("in.tif --psf psf.npy -o out.ome.tif")["warnings"][0]
    pixels = ome_types.from_tiff("out.ome.tif").images[0].pixels
    assert (pixels.size_c, pixels.physical_size_x, pixels.physical_size_z) == (2, 0.2, 0.4)
    assert np.array_equal(tifffile.imread("out.ome.tif"), tifffile.imread("out.tif"))
    assert "voxel size" in deblur("in.tif --psf psf.npy -o out.npy")["warnings"][0]


def test_imagejs_palette_is_a_colour_table_for_intensities(deblur):
    picture = np.uint8(counts() // 16)
    table = np.uint16([np.arange(256) ** 2, 257 * np.arange(256)[::-1], np.zeros(256)])
    tifffile.imwrite("in.tif", picture, imagej=True, colormap=table)
    deblur("in.tif --psf box:1 --boundary periodic -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert np.array_equal(file.pages[0].colormap, table)
        assert abs(np.int16(file.asarray()) - picture).max() < 12


def test_a_psf_with_other_voxels_and_a_mislabelled_stack_get_warnings(deblur):
    for name, array, spacing in (("in", counts(6), 0.3), ("psf", np.pad(PSF, 1), 0.1)):
        metadata = {"spacing": spacing, "unit": "micron"}
        tifffile.imwrite(f"{name}.tif", array, imagej=True, resolution=(10, 10), metadata=metadata)
    unlike, mislabelled = deblur("in.tif --psf psf.tif")["warnings"]
    assert "0.1 µm deep and the image's 0.3" in unlike and "z-stack" in mislabelled


def test_damaged_ome_xml_is_left_out_with_a_warning(deblur):
    tifffile.imwrite("in.tif", counts(5), description="<OME><Image></OME>", metadata=None)
    assert "OME-XML" in deblur("in.tif --psf box:3 -o out.tif")["warnings"][0]
    assert tifffile.imread("out.tif").shape == (5, 12, 14)


def sky_header():
    header = WCS(
        {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRPIX1": 7.5, "CRPIX2": 3}
    ).to_header()
    header["CDELT1"], header["CDELT2"], header["OBJECT"] = -1e-4, 1e-4, "it's a / long name " * 6
    header["HIERARCH ESO DET GAIN"], header["HISTORY"] = 1.7, "flat-fielded"
    return header


@pytest.mark.parametrize("in_extension", [False, True])
def test_fits_keeps_its_header_units_and_row_order(deblur, in_extension):
    frame = counts()
    hdus = [fits.PrimaryHDU(frame, sky_header())]
    if in_extension:
        hdus = [
            fits.PrimaryHDU(header=fits.Header({"OBSERVER": "x"})),
            fits.ImageHDU(frame, sky_header()),
        ]
    fits.HDUList(hdus).writeto("in.fits", checksum=True)
    fits.writeto("psf.fits", np.float32([[0, 1, 0], [0, 6, 2], [0, 0, 0]]))
    assert deblur("in.fits --psf psf.fits --crop 3,1,9,10")["warnings"] == []
    keywords = {"alg": "wiener", "lam": 0.01, "outliers": "off", "crop": (3, 1, 9, 10)}
    expected = resolvent.deblur(np.float32(frame), fits.getdata("psf.fits"), **keywords).image
    with fits.open("in_deblurred.fits", checksum=True) as file:
        file.verify("exception")
        assert np.array_equal(file[-1].data, expected)
        assert ("OBSERVER" in file[0].header) == in_extension
        for key in ("OBJECT", "ESO DET GAIN"):
            assert file[-1].header[key] == fits.getheader("in.fits", -1)[key]
        assert file[-1].header["HISTORY"][0] == "flat-fielded"
        corner = WCS(file[-1].header).pixel_to_world_values(0, 0)
        assert np.allclose(corner, WCS(sky_header()).pixel_to_world_values(3, 1), atol=1e-9, rtol=0)


def test_a_scaled_fits_cube_is_a_volume_and_what_is_dropped_is_named(deblur):
    cube = fits.PrimaryHDU(np.float32(counts(1, 6)) / 8 + 100)
    cube.scale("int16", bscale=0.125, bzero=100)
    fits.HDUList([cube, fits.ImageHDU(np.ones((2, 2)))]).writeto("in.fits")
    assert "other extensions" in deblur("in.fits --psf psf.npy -o out.fits")["warnings"][0]
    assert np.array_equal(fits.getdata("out.fits"), alone(fits.getdata("in.fits")[0])[None])
    assert "header" in deblur("in.fits --psf psf.npy -o out.tif")["warnings"][0]


def test_a_colour_picture_becomes_a_fits_cube(deblur):
    np.save("in.npy", np.float32(counts(3)).transpose(1, 2, 0))
    for output in ("out.fits", "out.npy"):
        deblur(f"in.npy --psf box:3 -o {output}")
    assert np.array_equal(fits.getdata("out.fits"), np.load("out.npy").transpose(2, 0, 1))
    assert fits.getval("out.fits", "ROWORDER") == "TOP-DOWN"
