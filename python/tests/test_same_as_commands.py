"""An array and keywords give just what a file and flags do."""

import csv
import inspect

import numpy as np
import pytest
from samples import ANGLES, BRIEF, noisy_sinogram, picture, raw_scan

import resolvent
from resolvent import _call, _native

pytestmark = pytest.mark.filterwarnings("ignore::resolvent.ResolventWarning")

FUNCTIONS = {"ctrecon": resolvent.reconstruct, "deblur": resolvent.deblur}
WITHOUT_KEYWORD = {
    "report": "it repeats a command line",
    **dict.fromkeys(["json", "quiet"], "nothing is printed"),
    **dict.fromkeys(["completions", "man"], "they describe the command"),
    "save-psf": "the result holds the PSF",
    "list-devices": "resolvent.devices() lists them",
    "self-test": "resolvent.self_test() runs it",
    "reference": "the caller has both arrays",
    "compare-cpu": "the caller can solve again with backend='reference'",
}


def flag_of(keyword):
    return "lambda" if keyword == "lam" else keyword.replace("_", "-")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_keywords_are_the_flags_and_have_their_defaults(name):
    flags = {flag[0]: flag[1:] for flag in _native.flags(name) if flag[0] not in WITHOUT_KEYWORD}
    parameters = dict(inspect.signature(FUNCTIONS[name]).parameters)
    for keyword in parameters:
        assert f"\n    {keyword}: " in inspect.getdoc(FUNCTIONS[name])
    del parameters["progress"]
    parameters.pop("image", None)
    assert {flag_of(keyword) for keyword in parameters} == set(flags)
    del parameters["history"]
    for keyword, parameter in parameters.items():
        takes_value, default = flags[flag_of(keyword)]
        assert takes_value == (parameter.default is not False), keyword
        if takes_value and parameter.default is not parameter.empty:
            assert str(parameter.default).lower() == (default or "none"), keyword


def with_gap(array):
    array = array.copy()
    array[5, 7] = np.nan
    return array


SINOGRAM = noisy_sinogram()
SCANS = {
    "defaults": {"sinogram": SINOGRAM, "iterations": 2000, "tol": 0.004},
    "fan": {
        "sinogram": SINOGRAM,
        "angles": np.radians(2 * ANGLES),
        "angle_unit": "rad",
        "source_origin": 41.066,
        "source_detector": 55.374,
        "detector_pitch": 0.2,
        "alg": "frb-pi",
    },
    "model": {
        "sinogram": SINOGRAM / 9,
        "lam": 0.1,
        "prior": "tv-aniso",
        "noise": "poisson",
        "min": -0.01,
        "max": 0.1,
        "backend": "reference",
    },
    "grid": {"sinogram": SINOGRAM, "size": 20, "pixel_size": 1.3, "pad": 2, "center": 15.25},
    "arc": {"sinogram": SINOGRAM, "arc": -175.5, "first_angle": 10, "endpoint": True},
    "transposed": {"sinogram": SINOGRAM.T, "angles": ANGLES, "alg": "fbp"},
    "missing": {"sinogram": with_gap(SINOGRAM), "support": "disc"},
    "mask": {"sinogram": SINOGRAM, "support": np.tri(32, k=9, dtype=bool)},
    "raw stack": raw_scan(),
    "raw part": {**raw_scan(), "slices": "2:3", "flip_detector": True, "every": 2, "bin": 2},
    "no flat": {"sinogram": raw_scan()["sinogram"], "log": True, "rings": "off", "memory": "1M"},
    "slices first": {"sinogram": np.stack([SINOGRAM, 3 * SINOGRAM]), "layout": "slice-view-bin"},
}
PICTURES = {
    "defaults": {"image": picture(), "iterations": 2000, "tol": 0.004},
    "8-bit colour": {"image": (255 * picture(3)).astype(np.uint8), "linear_light": True},
    "16-bit alpha": {"image": (65535 * picture(4)).astype(">u2"), "boundary": "periodic"},
    "counts": {"image": (900 * picture()).astype(np.int32), "noise": "poisson"},
    "measured psf": {"image": picture(), "psf": np.array([[0, 1, 2], [1, 5, 3]]), "alg": "wiener"},
    "mask": {"image": with_gap(picture()), "mask": picture() < 0.75, "noise_sigma": 0.03},
    "crop": {"image": picture(2), "crop": "3,2,12,9", "min": "none"},
    "pages": {"image": np.stack([0 * picture(), picture(), 3 * picture(seed=3)])},
}
CASES = [("ctrecon", case) for case in SCANS] + [("deblur", case) for case in PICTURES]


@pytest.mark.parametrize(("name", "case"), CASES)
def test_results_are_bit_equal(commands, name, case):
    own = SCANS[case] if name == "ctrecon" else {"psf": "gaussian:1", **PICTURES[case]}
    keywords = {**BRIEF, **own}
    image, summary = commands.solve(name, **keywords)
    result = FUNCTIONS[name](**keywords)

    np.testing.assert_array_equal(result.image, image, strict=True)
    assert np.ptp(image) > 0
    for key in summary.keys() - {"seconds", "input", "output", "psf", "support"}:
        assert result.summary[key] == summary[key], key
    assert (result.lam, result.center) == (summary["lambda"], summary.get("center"))
    assert (result.status, result.iterations) == (summary["status"], summary["iterations"])


def test_history_is_the_file_s(commands):
    keywords = {"sinogram": np.stack([SINOGRAM, 2 * SINOGRAM], axis=1), **BRIEF}
    commands.solve("ctrecon", history="rows.csv", **keywords)
    rows = list(csv.DictReader((commands.folder / "rows.csv").read_text().splitlines()))
    history = resolvent.reconstruct(**keywords, history=True).history
    assert history.dtype.names == tuple(rows[0])
    for column in ["iteration", "objective", "change", "page"]:
        assert list(history[column]) == [float(row[column]) for row in rows]
    assert len(resolvent.reconstruct(**keywords).history) == 0


def test_a_file_is_the_command_s_after_an_interruption_too(commands):
    path, output = commands.folder / "stack.npy", commands.folder / "volume.tif"
    np.save(path, np.stack([SINOGRAM * (1 + scale) for scale in range(10)], axis=1))
    done = commands.run("ctrecon", "--sinogram", path, *commands.flags(BRIEF), "-o", "whole.tif")
    assert done.returncode == 0, done.stderr
    first = resolvent.reconstruct(path, output=output, progress=lambda at: at.part < 1, **BRIEF)
    assert first.status == "interrupted" and not output.exists()
    rest = resolvent.reconstruct(path, output=output, resume=True, **BRIEF)
    assert rest.summary["slices_resumed"] == 4 and rest.image.size == 0
    assert output.read_bytes() == (commands.folder / "whole.tif").read_bytes()
    with pytest.raises(ValueError, match="stack.npy"):
        resolvent.reconstruct(path, output=path)


def test_a_picture_s_file_is_the_command_s(commands):
    keywords = {"image": picture(3), "psf": "box:3", "depth": 16, **BRIEF}
    assert commands.run("deblur", *commands.flags(keywords), "-o", "a.png").returncode == 0
    resolvent.deblur(**keywords, output=commands.folder / "b.png")
    assert (commands.folder / "a.png").read_bytes() == (commands.folder / "b.png").read_bytes()


def test_corrected_projections_are_what_is_solved():
    scan, solver = raw_scan(slices=3), {"alg": "fbp", "pad": 0}
    corrected = resolvent.corrected_projections(**scan, angles=ANGLES, every=2, pad=0)
    assert corrected.rows == range(3) and list(corrected.angles) == list(ANGLES[::2])
    as_they_are = {"rings": "off", "air": "off", "skip_views": "none", "center": corrected.center}
    again = resolvent.reconstruct(
        corrected.line_integrals, corrected.angles, **as_they_are, **solver
    )
    whole = resolvent.reconstruct(**scan, angles=ANGLES, every=2, **solver)
    np.testing.assert_array_equal(again.image, whole.image)


def test_files_stand_for_arrays(tmp_path):
    np.save(tmp_path / "scan.npy", SINOGRAM)
    np.savetxt(tmp_path / "angles.txt", ANGLES + 5)
    (tmp_path / "rig.toml").write_text("detector_pitch = 0.5\nsize = 9")
    by_name = resolvent.reconstruct(
        tmp_path / "scan.npy",
        f"{tmp_path}/angles.txt",
        geometry=tmp_path / "rig.toml",
        size=24,
        **BRIEF,
    )
    by_value = resolvent.reconstruct(SINOGRAM, ANGLES + 5, detector_pitch=0.5, size=24, **BRIEF)
    np.testing.assert_array_equal(by_name.image, by_value.image)

    for name, array in {"image": picture(3), "psf": np.eye(3)}.items():
        np.save(tmp_path / f"{name}.npy", array)
    by_name = resolvent.deblur(tmp_path / "image.npy", tmp_path / "psf.npy", **BRIEF)
    np.testing.assert_array_equal(
        by_name.image, resolvent.deblur(picture(3), np.eye(3), **BRIEF).image
    )


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("ctrecon", {"lam": -1}),
        ("ctrecon", {"alg": "wiener"}),
        ("ctrecon", {"iterations": 0}),
        ("ctrecon", {"rings": False}),
        ("ctrecon", {"source_origin": 100}),
        ("ctrecon", {"angles": np.radians(ANGLES)}),
        ("ctrecon", {"angles": ANGLES[1:]}),
        ("ctrecon", {"angles": ANGLES, "arc": 90}),
        ("ctrecon", {"angles": np.full(40, np.nan)}),
        ("ctrecon", {"flat": np.ones((2, 5))}),
        ("ctrecon", {"support": np.ones((5, 5))}),
        ("ctrecon", {"slices": "0:2"}),
        ("ctrecon", {"sinogram": np.ones(8)}),
        ("ctrecon", {"sinogram": np.ones((0, 8))}),
        ("ctrecon", {"sinogram": SINOGRAM * 1e300}),
        ("deblur", {"psf": "gaussian"}),
        ("deblur", {"psf": np.zeros((3, 3))}),
        ("deblur", {"mask": np.ones((5, 5))}),
        ("deblur", {"crop": "20,0,20,5"}),
        ("deblur", {"min": 1, "max": 0}),
        ("deblur", {"image": np.ones((2, 2, 2, 2, 2))}),
    ],
)
def test_refusals_have_the_command_s_words(commands, name, keywords):
    base = {"sinogram": SINOGRAM} if name == "ctrecon" else {"image": picture(), "psf": "box:3"}
    done = commands.run(name, *commands.flags(base | keywords))
    with pytest.raises(ValueError) as refusal:
        FUNCTIONS[name](**base | keywords)

    said, raised = " ".join(done.stderr.split()), str(refusal.value)
    for keyword in _call.ARRAYS:
        said = said.replace(f"{keyword}.npy", f"<{keyword}>")
    assert done.returncode == 2
    assert len(raised) > 20 and raised in said
