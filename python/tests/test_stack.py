"""Plans give the whole stack's result, however it is cut."""

import itertools
import multiprocessing
import pickle

import numpy as np
import pytest
from samples import BRIEF, Lazy, disc_sinogram, picture, raw_scan

import resolvent
from resolvent._stack import Block, plan_pictures, plan_scan

pytestmark = pytest.mark.filterwarnings("ignore::resolvent.ResolventWarning")

RAW = raw_scan()
WIDE = np.stack([disc_sinogram(radius=19) * 3**s for s in range(7)])


@pytest.mark.parametrize(
    ("sources", "keywords"),
    [
        (RAW, {}),
        (RAW, {"support": "disc", "flip_detector": True, "bin": 2, "every": 2}),
        (RAW, {"support": np.tri(32, k=9), "alg": "fbp"}),
        ({"sinogram": RAW["sinogram"]}, {"log": True, "noise": "poisson", "alg": "pdhg"}),
        ({"sinogram": WIDE}, {"layout": "slice-view-bin"}),
        ({"sinogram": WIDE}, {"layout": "slice-view-bin", "center": 5, "arc": 360, "lam": 0}),
    ],
)
def test_parts_of_a_scan(sources, keywords):
    whole = resolvent.reconstruct(**sources, **keywords, **BRIEF)
    plan = pickle.loads(pickle.dumps(plan_scan(**sources, **keywords, **BRIEF)))
    assert (plan.slices, plan.size) == (range(7), whole.image.shape[1])
    assert (plan.summary["center"], plan.summary["lambda"]) == (whole.center, whole.lam)
    for start, stop in itertools.pairwise([0, 1, 6, 7]):
        blocks = {}
        for key, array in sources.items():
            axis = plan.slice_axis if key == "sinogram" else 1
            blocks[key] = Block(array.take(range(start, stop), axis), axis, start, array.shape)
        part = plan.reconstruct(start, stop, **blocks, threads=1)
        np.testing.assert_array_equal(part.image, whole.image[start:stop], strict=True)


def test_only_the_slices_needed_are_read():
    lazy = {key: Lazy(array) for key, array in raw_scan(slices=12).items()}
    plan = plan_scan(**lazy, **BRIEF)
    # One whole flat shows which rows are dead.
    lazy["flat"].reads.remove(np.s_[0:1, :, :])
    for array in lazy.values():
        assert len(array.read_along(1)) == 5
        array.reads.clear()
    plan.reconstruct(4, 6, **lazy)
    assert all(array.read_along(1) == {4, 5} for array in lazy.values())
    assert len(pickle.dumps(plan)) < 3000


def test_another_process_reads_its_part_of_a_real_file(data):
    path, keywords = data / "parallel/tooth.h5", {"bin": 8, "every": 4, **BRIEF}
    plan = plan_scan(path, **keywords)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        part = pool.apply(plan.reconstruct, (1, 2, path))
    np.testing.assert_array_equal(part.image, resolvent.reconstruct(path, **keywords).image[1:2])


@pytest.mark.parametrize("lam", ["auto", 0, 0.01])
@pytest.mark.parametrize("channels", [(), (3,)])
def test_parts_of_a_batch(channels, lam):
    pictures = np.stack([s * picture(*channels, seed=s) for s in [0, 1, 5, 0, 2]])
    keywords = {"psf": np.eye(3), "lam": lam, "crop": (1, 2, 20, 15), **BRIEF}
    whole = resolvent.deblur(pictures, **keywords)
    lazy = Lazy(pictures)
    plan = pickle.loads(pickle.dumps(plan_pictures(lazy, **keywords)))
    assert plan.shape == whole.image.shape and lazy.read_along(0) <= {0, 1}
    for start, stop in [(0, 1), (0, 3), (1, 3), (2, 3), (3, 5)]:
        part = plan.deblur(start, pictures[start:stop])
        np.testing.assert_array_equal(part.image, whole.image[start:stop], strict=True)


def test_one_colour_picture_is_no_batch():
    with pytest.raises(ValueError, match=r"give \[page, row, column\]"):
        plan_pictures(picture(3), "box:3")
