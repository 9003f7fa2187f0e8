"""How nearly the fast backends agree with the reference, which works in double precision."""

from skimage import data

from .bench import Bench
from .results import Result, Row
from .scans import Scan

ITERATIONS = 100


def compare(bench: Bench) -> Result:
    side = bench.side(128)
    scan = Scan(side, side)
    scan.simulate(bench, finer=2)
    bench.save("sharp.npy", data.camera()[::4, ::4][:side, :side].astype("f4") / 255)
    bench.run("deblur simulate sharp.npy --psf box:9 --noise-sigma 0.005 -o blurred.npy")
    jobs = {"ctrecon": scan.solve, "deblur": "deblur blurred.npy --psf box:9 -o result.npy"}

    def row(name: str, algorithm: str, backend: str) -> Row:
        flags = f"--alg {algorithm} --tol 0 --iterations {ITERATIONS}"
        report = bench.run(f"{jobs[name]} {flags} --compare-cpu", backend).report
        scores = f"PSNR {report['cpu_psnr']:.0f} dB, SNR {report['cpu_snr']:.0f} dB"
        return Row(f"`{name} --alg {algorithm} --backend {backend}`", scores)

    backends = ("cpu", "gpu") if bench.adapters() else ("cpu",)
    rows = [row(n, a, b) for n in jobs for a in ("frb-pi", "fsdr-pi") for b in backends]
    return Result("The backends against the reference", rows)
