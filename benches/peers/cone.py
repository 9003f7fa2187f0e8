"""Cone beam against RTK: an iteration, FDK, and a whole default run."""

from itertools import product

from . import rtk_peer
from .bench import Bench, Failure
from .metrics import Image, distance, psnr
from .results import Result, Row, duration, speed_up
from .rtk_peer import Cone

# RTK's pair is timed on no more views than this, and its time scaled to all.
PEER_VIEWS = 45
ALPHAS, BETAS = (1, 4, 16), (30, 150)


def simulate(bench: Bench, cone: Cone, finer: int = 1, noise: str = "") -> tuple[Image, Image]:
    """The scan and the phantom, both averaged down from a finer grid."""
    size, side = cone.size, cone.size * finer
    counts = f"--views {cone.views} --bins {side} --rows {side} {noise}"
    files = "--truth truth.npy -o fine.npy"
    bench.run(f"ctrecon simulate --phantom shepp-logan {cone.flags(finer)} {counts} {files}")
    scan = bench.load("fine.npy").reshape(-1, size, finer, size, finer).mean((2, 4))
    bench.save("cone.npy", scan)
    return scan, bench.load("truth.npy").reshape([size, finer] * 3).mean((1, 3, 5))


def speeds(bench: Bench, cone: Cone, iterations: int) -> list[Row]:
    scan, truth = simulate(bench, cone)
    every, solve = max(1, cone.views // PEER_VIEWS), f"ctrecon --sinogram cone.npy {cone.flags()}"
    projected, pair = rtk_peer.pair(cone, truth, every)
    if (error := distance(projected, scan[::every])) > 0.05:
        raise Failure(f"RTK's projection differs from ours by {error:.1%}")
    one, many = (
        bench.run(f"{solve} --alg spingarn --tol 0 --iterations {count} -o result.npy").report[
            "seconds"
        ]
        for count in (1, iterations)
    )
    iteration = (many - one) / (iterations - 1)
    ours = bench.run(f"{solve} --alg fdk --min none -o result.npy").report["seconds"]
    peer, fdk = rtk_peer.fdk(cone, scan)
    scores = [psnr(volume, truth) for volume in (bench.load("result.npy"), peer)]
    updates = 2e-9 * cone.size**3 * cone.views / iteration
    return [
        speed_up(f"{cone}: an iteration, against Joseph's pair", iteration, every * pair),
        Row("Voxel updates a second, over the whole iteration", f"{updates:.1f} × 10⁹"),
        speed_up(f"{cone}: FDK", ours, fdk),
        Row("Its PSNR", "{:.1f} dB against {:.1f}".format(*scores)),
    ]


def few_views(bench: Bench, cone: Cone) -> Row:
    scan, truth = simulate(bench, cone, finer=2, noise="--photons 1e4")
    ours = bench.run(f"ctrecon --sinogram cone.npy {cone.flags()} -o result.npy")
    score = psnr(bench.load("result.npy"), truth)
    trials = (rtk_peer.admm(cone, scan, *pair) for pair in product(ALPHAS, BETAS))
    peer, seconds = max((psnr(volume.clip(0), truth), seconds) for volume, seconds in trials)
    value = f"{score:.1f} dB in {duration(ours.seconds)}, against {peer:.1f} in {duration(seconds)}"
    return Row(f"{cone}: a default run, against tuned ADMM-TV", value)


def compare(bench: Bench) -> Result:
    rows = speeds(bench, Cone(bench.side(128), bench.side(90)), 14)
    rows += speeds(bench, Cone(bench.side(256), bench.side(360)), 4)
    return Result("Cone beam against RTK", [*rows, few_views(bench, Cone(48, 24))])
