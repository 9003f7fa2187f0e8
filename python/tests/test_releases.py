"""All that a release promised still works: see tests/releases/guard.py."""

import json
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import ROOT

guard = SimpleNamespace(**runpy.run_path(str(ROOT / "tests/releases/guard.py")))


OFFERED = {
    file.parent: json.loads(file.read_text())
    for file in sorted(ROOT.glob("tests/releases/*/offered.json"))
}


@pytest.fixture(params=OFFERED, ids=lambda folder: folder.name)
def release(request, commands):
    guard.copy_inputs(request.param / "files", commands.folder)
    return SimpleNamespace(offered=OFFERED.get(request.param), files=request.param / "files")


def recorded(jobs):
    """Runs a test on each job, with each release that knew it."""
    pairs = [
        pytest.param(folder, name, id=f"{folder.name}-{name}")
        for folder, offered in OFFERED.items()
        for name in jobs
        if name in offered
    ]
    return pytest.mark.parametrize(("release", "name"), pairs, indirect=["release"])


def assert_kept(offered, now):
    assert offered and sorted(set(offered) - set(now)) == []


def assert_close(image, recorded):
    assert image.shape == recorded.shape
    assert np.linalg.norm(image - recorded) < 2e-3 * np.linalg.norm(recorded)


def test_the_third_party_notices_are_for_this_lock_file():
    notices = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts/notices.py")))
    assert notices.NOTICES.read_text("utf-8").startswith(notices.opening())


def test_no_recorded_job_was_dropped(release):
    assert set(release.offered) <= {"flags", "python", *guard.JOBS}


def test_flags(release, commands):
    assert_kept(release.offered["flags"], guard.flags(commands.line, commands.folder))


def test_python_signatures(release):
    assert_kept(release.offered["python"], guard.signatures(ROOT / "python/resolvent"))


@recorded(guard.JOBS)
def test_keys_and_exit_codes(release, commands, name):
    now = guard.report(commands.line, commands.folder, guard.JOBS[name])
    assert_kept(release.offered[name], now)


def journals(folder, output):
    return list(folder.glob(f"{output}.*.resume" if "/" in output else f"{output}.resume"))


UNFINISHED = [
    pytest.param(folder, name, id=f"{folder.name}-{name}")
    for folder in sorted(ROOT.glob("tests/releases/[0-9]*"))
    for name, (_, output) in guard.UNFINISHED.items()
    if journals(folder / "files", output)
]


@pytest.mark.parametrize(("release", "name"), UNFINISHED, indirect=["release"])
def test_an_unfinished_run_keeps_its_slices_and_its_choices(release, commands, name):
    line, output = guard.UNFINISHED[name]
    header, *notes = journals(commands.folder, output)[0].read_text().splitlines()
    # Its limit was for that release's slabs.
    line = f"{line.partition(' --memory')[0]} {guard.SLOWLY}"
    done = commands.run("ctrecon", *f"{line} -o {output} --resume --json".split())
    assert done.returncode == 0, done.stderr
    kept, volume = json.loads(done.stdout)["slices_resumed"], guard.volume(commands.folder / output)
    assert 0 < kept == len(notes) < len(volume)
    stored = guard.volume(release.files / output.replace(".npy", ".partial.npy"))
    np.testing.assert_array_equal(volume[:kept], stored[:kept])
    # The rest is today's work. These scans are sound, so no stripe may be taken out of them.
    settings = json.loads(header)["settings"]
    unstated = [key for key in ("center", "lambda", "noise", "pad") if f"--{key} " not in line]
    chosen = " ".join(f"--{key} {settings[key]}" for key in unstated)
    afresh = f"{line} {chosen} --rings off --skip-views none -o rest.npy"
    assert commands.run("ctrecon", *afresh.split()).returncode == 0
    assert_close(volume[kept:], np.load(commands.folder / "rest.npy")[kept:])
