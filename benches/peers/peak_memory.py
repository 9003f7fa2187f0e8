"""Runs a command that prints a JSON object, and adds its peak resident bytes to that object.

A child's `ru_maxrss` starts from its parent's, so the parent must be a process as small as this.
"""

import json
import resource
import subprocess
import sys

if __name__ == "__main__":
    report = json.loads(subprocess.check_output(sys.argv[1:]))
    unit = 1 if sys.platform == "darwin" else 1024
    peak = unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(json.dumps(report | {"peak_bytes": peak}))
