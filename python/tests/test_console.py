"""The console scripts."""

import os
import signal
import subprocess
import tomllib

import numpy as np
import pytest
from conftest import ROOT
from samples import noisy_sinogram

import resolvent


@pytest.mark.parametrize("name", ["ctrecon", "deblur"])
def test_version_and_help(commands, name):
    version = tomllib.loads((ROOT / "Cargo.toml").read_text("utf-8"))["package"]["version"]
    assert resolvent.__version__ == version
    assert commands.run(name, "--version").stdout == f"{name} {version}\n"
    assert "--lambda" in commands.run(name, "--help").stdout


def test_the_report_repeats_the_command_s_own_arguments(commands):
    commands.solve("ctrecon", sinogram=noisy_sinogram(), iterations=3, report="page.html")
    assert "--iterations 3" in (commands.folder / "page.html").read_text("utf-8")


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_ctrl_c_keeps_the_partial_result(commands):
    # So small an arc draws a warning, which shows that the handler is in place.
    flags = commands.flags({"sinogram": noisy_sinogram(), "arc": 3, "iterations": 10**12, "tol": 0})
    line = commands.line("ctrecon", *flags, "-o", "out.npy")
    with subprocess.Popen(line, cwd=commands.folder, stderr=subprocess.PIPE) as process:
        assert b"radians" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert np.load(commands.folder / "out.partial.npy").shape == (32, 32)
