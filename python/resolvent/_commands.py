"""The console scripts."""

import sys

from . import _native


def ctrecon() -> int:
    return _native.run_command("ctrecon", sys.argv)


def deblur() -> int:
    return _native.run_command("deblur", sys.argv)
