import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import resolvent

ROOT = Path(__file__).parents[2]


def need(what, is_there):
    """Skips the test, unless RESOLVENT_REQUIRE lists what it lacks."""
    if not is_there:
        required = what in os.environ.get("RESOLVENT_REQUIRE", "").split(",")
        (pytest.fail if required else pytest.skip)(f"needs {what}")


@pytest.fixture
def data():
    folder = os.environ.get("RESOLVENT_DATA")
    need("data", folder and os.path.isdir(folder))
    return Path(folder)


@pytest.fixture
def gpu():
    need("gpu", resolvent.devices())


class Commands:
    """Runs the console scripts in a folder, as pip's launchers would."""

    def __init__(self, folder):
        self.folder = folder
        self.scripts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"][
            "scripts"
        ]

    def line(self, name, *arguments):
        module, function = self.scripts[name].split(":")
        launcher = self.folder / f"{name}-script.py"
        launcher.write_text(f"import sys, {module}\nsys.exit({module}.{function}())\n")
        return [sys.executable, str(launcher), *map(str, arguments)]

    def run(self, name, *arguments):
        line = self.line(name, *arguments)
        return subprocess.run(
            line, cwd=self.folder, capture_output=True, encoding="utf-8", check=False
        )

    def flags(self, keywords):
        """Saves the arrays, and spells the keywords as the manual says."""
        for keyword, value in keywords.items():
            flag = "--" + {"lam": "lambda"}.get(keyword, keyword).replace("_", "-")
            if isinstance(value, np.ndarray):
                np.save(self.folder / f"{keyword}.npy", value)
                value = f"{keyword}.npy"
            if keyword == "image":
                yield value
            else:
                yield flag if value is True else f"{flag}={value}"

    def solve(self, name, **keywords):
        """The image and the JSON."""
        done = self.run(name, *self.flags(keywords), "-o", "out.npy", "--json")
        assert done.returncode == 0, done.stderr
        return np.load(self.folder / "out.npy"), json.loads(done.stdout)


@pytest.fixture
def commands(tmp_path):
    return Commands(tmp_path)
