"""What a user of svmbir would run: `python -m peers.svmbir_peer CACHE SETTINGS`.

It turns scan.npy, a parallel scan over 180°, into result.npy, and prints the solver's time.
"""

import json
import sys
import time

import numpy as np
import svmbir


def main() -> None:
    cache, settings = sys.argv[1], json.loads(sys.argv[2])
    sinogram = np.load("scan.npy")
    angles = np.linspace(0, np.pi, len(sinogram), endpoint=False)
    start = time.perf_counter()
    slices = svmbir.recon(sinogram[:, None], angles, svmbir_lib_path=cache, verbose=0, **settings)
    seconds = time.perf_counter() - start
    # Its rows are our columns.
    np.save("result.npy", slices[0].T)
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
