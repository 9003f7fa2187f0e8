"""On two worker processes, stacks and batches come out as in one process, to the last bit."""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from contextlib import contextmanager
from functools import partial

import dask
import dask.array as da
import distributed
import h5py
import numpy as np
import psutil
import pytest
import zarr
from samples import ANGLES, BRIEF, Lazy, disc_sinogram, picture, raw_scan

import resolvent
from resolvent import _stack

pytestmark = pytest.mark.filterwarnings("ignore::resolvent.ResolventWarning")

PATIENCE = 60
"""Seconds after which a wait has failed."""
RAW = raw_scan(slices=11)
SCAN = {"angles": ANGLES, **BRIEF}
PAGES = np.stack([scale * picture(seed=scale) for scale in [0, 1, 5, 0, 2, 3, 1]])
BLUR = {"psf": np.eye(3), **BRIEF}

assert_same = partial(np.testing.assert_array_equal, strict=True)


def local_cluster(**keywords):
    private = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    return distributed.LocalCluster(
        **private, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **keywords
    )


@pytest.fixture(scope="module")
def cluster():
    # Or the cluster gives up a worker that is down again 15 s after an earlier death.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        local_cluster(n_workers=2, threads_per_worker=1) as cluster,
    ):
        yield cluster


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
        yield client


@pytest.fixture(scope="module")
def whole():
    return resolvent.reconstruct(**RAW, **SCAN)


def write_hdf5(path):
    """In the Data Exchange layout, with a compressed chunk a slice."""
    with h5py.File(path, "w") as file:
        for name, array in zip(["data", "data_white", "data_dark"], RAW.values(), strict=True):
            chunks = (len(array), 1, 32)
            file.create_dataset(f"exchange/{name}", data=array, chunks=chunks, compression="gzip")
        file["exchange/theta"] = ANGLES
    return path


def write_zarr(path, array):
    return zarr.create_array(path, data=array, chunks=(len(array), 1, 32))


def write_npy(path, array):
    np.save(path, array)
    return path


@contextmanager
def observed(client, observer):
    """Lets `observer(solves begun in this process, progress)` hear each iteration on a worker."""

    def install():
        _stack.unobserved, begun = (_stack.call, _stack.restore), []

        def listening(keywords):
            begun.append(None)
            return {**keywords, "progress": partial(observer, len(begun))}

        call, restore = _stack.unobserved
        _stack.call = lambda task, keywords, **rest: call(task, listening(keywords), **rest)
        _stack.restore = lambda keywords, **rest: restore(listening(keywords), **rest)

    def remove():
        if hasattr(_stack, "unobserved"):
            _stack.call, _stack.restore = vars(_stack).pop("unobserved")

    client.run(install)
    try:
        yield
    finally:
        client.run(remove, on_error="ignore")


FORMS = {
    "numpy": lambda array, path: array,
    "dask by view": lambda array, path: da.from_array(array, chunks=(7, -1, -1)),
    "dask in tiles": lambda array, path: da.from_array(array, chunks=(25, 3, 20)),
    "zarr": lambda array, path: write_zarr(path, array),
    "zarr in memory": lambda array, path: zarr.array(array),
    "path": lambda array, path: write_npy(path.with_suffix(".npy"), array),
    "memory map": lambda array, path: np.load(write_npy(f"{path}.npy", array), mmap_mode="r"),
    "sliceable": lambda array, path: Lazy(array),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_stack_in_any_form(client, whole, tmp_path, form):
    sources = {key: FORMS[form](array, tmp_path / key) for key, array in RAW.items()}
    volume, summary = resolvent.dask.reconstruct(**sources, **SCAN, return_summary=True)
    assert (volume.chunks, volume.dtype) == (((4, 4, 3), (32,), (32,)), np.float32)
    assert (summary["center"], summary["lambda"]) == (whole.center, whole.lam)
    assert_same(volume.compute(), whole.image)


CONE = {"beam": "cone", "source_origin": 200, "source_detector": 300}


def rod():
    z, y, x = np.mgrid[-24:24, -8:8, -8:8]
    return resolvent.project(np.hypot(x, y + z / 12) < 4, views=12, **CONE)


def test_the_slabs_of_fdk_equal_one_process(client):
    keywords = {**CONE, "alg": "fdk", "tilt": 2, "center": 7.5, "pad": 0, "memory": "50K"}
    volume = resolvent.dask.reconstruct(da.from_array(rod(), chunks=(3, -1, -1)), **keywords)
    assert len(volume.chunks[0]) > 2
    assert_same(volume.compute(), resolvent.reconstruct(rod(), **keywords).image)


@pytest.mark.parametrize(
    "keywords",
    [
        {"chunks": 16, "tilt": 2, "tol": 0.02},
        {"chunks": 2, "slices": (20, 27), "iterations": 3, "tol": 0},
        {"memory": "900K", "prior": "adaptive", "lam": 0.1, "iterations": 6, "tol": 0},
    ],
)
def test_the_passes_of_a_cone_are_those_of_one_process(client, keywords):
    keywords = {**CONE, "center": 7.5, "pad": 0, **keywords}
    volume = resolvent.dask.reconstruct(da.from_array(rod(), chunks=(3, -1, -1)), **keywords)
    assert len(volume.chunks[0]) > 2
    keywords.pop("chunks", None)
    whole = resolvent.reconstruct(rod(), **keywords)
    assert whole.iterations < 30 and np.abs(volume.compute() - whole.image).max() < 2e-3


def test_shares_take_the_surroundings_off_the_data():
    z, y, x = np.mgrid[-20:20, -70:70, -70:70]
    tall = np.float32(np.hypot(x, y) < 60) + (np.hypot(x - 10, y + z) < 9)
    scan = resolvent.project(tall, views=30, bins=96, rows=24, detector_pitch=1.5, **CONE)
    keywords = {**CONE, "detector_pitch": 1.5, "pad": 20, "iterations": 2, "tol": 0}
    volume = resolvent.dask.reconstruct(scan, chunks=12, **keywords).compute(scheduler="sync")
    assert np.abs(volume - resolvent.reconstruct(scan, **keywords).image).max() < 2e-3
    with pytest.raises(ValueError, match="a graph holds all its passes"):
        resolvent.dask.reconstruct(scan, chunks=12, **keywords | {"iterations": 1000})


def test_a_cone_is_cut_for_the_workers_memory_and_not_the_caller_s():
    """The volume takes 1.3 GiB, and a worker is killed at 0.95 of its limit."""
    scan = np.ones((3, 350, 1000), np.float32)
    cone = {"beam": "cone", "source_origin": 3e3, "source_detector": 3e3, "alg": "fdk", "pad": 0}
    with (
        local_cluster(n_workers=1, threads_per_worker=1, memory_limit="900MiB") as small,
        distributed.Client(small),
    ):
        volume = resolvent.dask.reconstruct(scan, **cone)
        assert volume.shape == (350, 1000, 1000)
        assert 16 <= max(volume.chunks[0]) <= 0.3 * 900 / 4
        assert np.isfinite(volume[:, 500, 500].compute()).all()


def test_some_slices_of_another_layout_with_one_flat(client):
    keywords = {"layout": "slice-view-bin", "slices": (3, 10), "bin": 2, **SCAN}
    sinogram, flat = RAW["sinogram"].swapaxes(0, 1), RAW["flat"][0]
    expected = resolvent.reconstruct(sinogram, flat=flat, **keywords).image
    for wrap in (np.asarray, partial(da.from_array, chunks=9)):
        volume = resolvent.dask.reconstruct(wrap(sinogram), flat=wrap(flat), chunks=5, **keywords)
        assert volume.chunks[0] == (5, 2)
        assert_same(volume.compute(), expected)


def test_masked_samples_stay_masked(client):
    sinogram = np.ma.masked_greater(np.stack([disc_sinogram()] * 3, axis=1), 13.9)
    volume = resolvent.dask.reconstruct(sinogram, chunks=2, **SCAN)
    assert_same(volume.compute(), resolvent.reconstruct(sinogram, **SCAN).image)


def test_a_masked_dask_array_keeps_its_mask(client):
    random = np.random.default_rng(0)

    def masked(array):
        """The array with some wild samples, lazy and masked; and with NaN in their place."""
        hidden = random.random(array.shape) < 0.02
        wild = np.ma.array(np.where(hidden, 60000, array).astype(array.dtype), mask=hidden)
        return da.from_array(wild, chunks=5), np.where(hidden, np.nan, array)

    lazy, filled = (dict(zip(RAW, arrays)) for arrays in zip(*map(masked, RAW.values())))
    for keywords in [SCAN, {"tilt": 2, **SCAN}]:
        expected = resolvent.reconstruct(**filled, **keywords).image
        assert_same(resolvent.reconstruct(**lazy, **keywords).image, expected)
        assert_same(resolvent.dask.reconstruct(**lazy, **keywords).compute(), expected)

    lazy, filled = masked(PAGES[1:3])
    expected = resolvent.deblur(filled, **BLUR).image
    assert_same(resolvent.deblur(lazy, **BLUR).image, expected)
    assert_same(resolvent.deblur(lazy[0], **BLUR).image, expected[0])
    assert_same(resolvent.dask.deblur(lazy, chunks=1, **BLUR).compute(), expected)


@pytest.mark.parametrize("form", ["path", "h5py", "zarr", "memmap"])
def test_an_input_that_changes_meanwhile_is_refused(client, tmp_path, form):
    if form == "zarr":
        source, file = write_zarr(tmp_path / "scan", RAW["sinogram"]), tmp_path / "scan/c/0/9/0"
    elif form == "memmap":
        file = write_npy(tmp_path / "scan.npy", RAW["sinogram"])
        source = np.load(file, mmap_mode="r")
    else:
        file = write_hdf5(tmp_path / "scan.h5")
        source = file if form == "path" else h5py.File(file, "r")["exchange/data"]

    volume = resolvent.dask.reconstruct(source, **SCAN)
    os.utime(file, (1, 1))
    with pytest.raises(ValueError, match="scan.* changed"):
        volume.compute()
    # A path is checked at each read, so some slices must still be unread.
    memory = "200K" if form == "path" else None
    with pytest.raises(ValueError, match="scan.* changed"):
        resolvent.reconstruct(source, **SCAN, memory=memory, progress=lambda _: os.utime(file))


def test_hdf5_in_and_zarr_out_with_nothing_sent_between(client, whole, tmp_path, monkeypatch):
    def received(dask_worker):
        """The size of each value from another worker since the last time."""
        log = dask_worker.transfer_incoming_log
        return [size for _ in range(len(log)) for size in log.pop()["keys"].values()]

    monkeypatch.chdir(tmp_path)
    write_hdf5("scan.h5")
    client.run(received)
    volume = resolvent.dask.reconstruct("scan.h5", chunks=2, **BRIEF)
    assert len(pickle.dumps(dict(volume.dask))) < RAW["sinogram"].nbytes / 4
    volume.to_zarr(tmp_path / "volume.zarr")
    sizes = [size for sizes in client.run(received).values() for size in sizes]
    assert max(sizes, default=0) < RAW["sinogram"][:, 0].nbytes
    assert_same(zarr.open_array("volume.zarr")[:], whole.image)


@pytest.mark.parametrize("form", ["path", "h5py", "dask over h5py", "zarr"])
def test_a_task_reads_only_its_slices(client, whole, tmp_path, form):
    """The others are spoilt once the call has returned, in a way that no size or time shows."""
    others = [index for index in range(11) if index not in range(4, 8)]
    if form == "zarr":
        sources = {key: write_zarr(tmp_path / key, array) for key, array in RAW.items()}
        spoilt = [(tmp_path / key / f"c/0/{index}/0", 0) for key in RAW for index in others]
    else:
        path = write_hdf5(tmp_path / "scan.h5")
        group = h5py.File(path, "r")["exchange"]
        sources = dict(zip(RAW, [group["data"], group["data_white"], group["data_dark"]]))
        spoilt = [
            (path, dataset.id.get_chunk_info_by_coord((0, index, 0)).byte_offset)
            for dataset in sources.values()
            for index in others
        ]
        if form == "path":
            sources = {"sinogram": path}
        elif form == "dask over h5py":
            sources = {
                key: da.from_array(data, chunks=data.chunks) for key, data in sources.items()
            }
    volume = resolvent.dask.reconstruct(**sources, **SCAN)
    for path, offset in spoilt:
        before = path.stat()
        with open(path, "r+b") as file:
            file.seek(offset)
            file.write(b"spoilt")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert_same(volume[4:8].compute(), whole.image[4:8])
    with pytest.raises((ValueError, OSError, RuntimeError)):
        volume[8:].compute()


@pytest.mark.parametrize("lam", ["auto", 0.01])
def test_a_batch(client, lam):
    expected = resolvent.deblur(PAGES, lam=lam, **BLUR)
    pages = da.from_array(PAGES, chunks=(3, 10, -1))
    batch, summary = resolvent.dask.deblur(pages, lam=lam, chunks=2, return_summary=True, **BLUR)
    assert summary["lambda"] == expected.lam > 0
    assert_same(batch.compute(), expected.image)


def test_a_batch_in_colour_from_hdf5(client, tmp_path):
    pages = np.stack([255 * picture(3, seed=seed) for seed in range(3)]).astype(np.uint8)
    keywords = {"crop": (1, 2, 20, 15), **BLUR}
    with h5py.File(tmp_path / "pages.h5", "w") as file:
        file["pages"] = pages
        with pytest.raises(ValueError, match="with the mode 'r'"):
            resolvent.dask.deblur(file["pages"], **keywords)
    with h5py.File(tmp_path / "pages.h5", "r") as file:
        batch = resolvent.dask.deblur(file["pages"], chunks=1, **keywords)
    assert_same(batch.compute(), resolvent.deblur(pages, **keywords).image)


def test_the_call_reads_five_slices_and_solves_none(monkeypatch):
    tasks, call = [], _stack.call
    monkeypatch.setattr(
        _stack, "call", lambda task, *a, **k: tasks.append(task) or call(task, *a, **k)
    )
    lazy = Lazy(RAW["sinogram"])
    sinogram = da.from_array(lazy, chunks=(-1, 1, -1), name=False, meta=np.ndarray)
    with dask.config.set(scheduler="synchronous"):
        volume = resolvent.dask.reconstruct(sinogram, log=True, chunks=2, **SCAN)
        assert len(lazy.read_along(1)) == 5 and tasks == ["plan"]
        lazy.reads.clear()
        volume[7].compute()
    assert lazy.read_along(1) == {6, 7} and tasks == ["plan", "reconstruct"]


def test_an_array_in_memory_is_sent_once():
    sinogram = RAW["sinogram"].astype(float)
    volume = resolvent.dask.reconstruct(sinogram, log=True, chunks=1, **SCAN)
    sizes = [len(pickle.dumps(task)) for task in volume.dask.values()]
    assert max(sizes) < sinogram.nbytes / 10 and sum(sizes) < 1.5 * sinogram.nbytes


def test_warnings_reach_the_caller(client):
    heard = []
    sinogram = np.stack([disc_sinogram(center=19)] * 4, axis=1)
    with pytest.warns(resolvent.ResolventWarning, match="--center") as at_the_call:
        volume, summary = resolvent.dask.reconstruct(
            sinogram, ANGLES, center=15.5, iterations=2, chunks=2, return_summary=True
        )
    assert [str(warning.message) for warning in at_the_call] == summary["warnings"]
    assert at_the_call[0].filename == __file__

    arrived = threading.Semaphore(0)
    with warnings.catch_warnings():
        warnings.simplefilter("always", resolvent.ResolventWarning)
        warnings.showwarning = lambda message, *_: (heard.append(message), arrived.release())
        volume.compute()
        assert arrived.acquire(timeout=PATIENCE) and arrived.acquire(timeout=PATIENCE)
    assert {type(message) for message in heard} == {resolvent.ResolventWarning}
    starts = sorted(str(message).partition(" iterations")[0] for message in heard)
    assert starts == ["slices 0:2: the limit of 2", "slices 2:4: the limit of 2"]


@pytest.mark.parametrize(
    ("function", "keywords", "error", "words"),
    [
        ("reconstruct", {"angles": ANGLES[:-1]}, ValueError, "39 angles"),
        ("reconstruct", {"flat": RAW["flat"][:, 1:]}, ValueError, "the flats have the shape"),
        ("reconstruct", {"sinogram": "absent.h5"}, ValueError, "absent.h5"),
        ("reconstruct", {"sinogram": disc_sinogram()}, ValueError, "is one slice"),
        ("reconstruct", {"sinogram": da.ones((40, 2, 32), dtype=complex)}, ValueError, "complex"),
        ("reconstruct", {"slices": (5, 12)}, ValueError, "past the end"),
        ("reconstruct", {"backend": "cuda"}, ValueError, "--backend"),
        ("reconstruct", {"threads": 0}, ValueError, "--threads"),
        ("reconstruct", {"chunks": 0}, ValueError, "chunks is 0"),
        ("reconstruct", {"chunks": (4, 32, 32)}, ValueError, "chunks is"),
        ("reconstruct", {"progress": print}, TypeError, "no progress"),
        ("reconstruct", {"lamda": 1}, TypeError, "lamda"),
        ("deblur", {"psf": "gauss"}, ValueError, "gauss"),
        ("deblur", {"iterations": -1}, ValueError, "--iterations"),
        ("deblur", {"image": PAGES[1]}, ValueError, r"give \[page, row, column\]"),
        ("deblur", {"image": "pages.tif"}, TypeError, "is a path"),
    ],
)
def test_bad_input_is_refused_at_the_call(function, keywords, error, words):
    good = {
        "reconstruct": {"sinogram": RAW["sinogram"], **SCAN},
        "deblur": {"image": PAGES, **BLUR},
    }
    with pytest.raises(error, match=words):
        getattr(resolvent.dask, function)(**good[function] | keywords)


@pytest.mark.parametrize("form", ["numpy", "dask by view", "path", "zarr"])
def test_names_follow_the_input(tmp_path, form):
    def name(**keywords):
        return resolvent.dask.reconstruct(source, log=True, **SCAN | keywords).name

    counts = RAW["sinogram"].copy()
    source = FORMS[form](counts, tmp_path / "scan")
    names = [name(), name(iterations=7), name(chunks=2), name(angles=ANGLES + 1), name(threads=1)]
    assert name() == names[0]

    # In a slice that the call does not read.
    lazy = Lazy(counts)
    _stack.plan_scan(lazy, log=True)
    counts[0, min(set(range(11)) - lazy.read_along(1)), 0] += 1
    if form == "zarr":
        source[:] = counts
    else:
        source = FORMS[form](counts, tmp_path / "scan")
    assert len({*names, name()}) == len(names) + 1


@pytest.mark.parametrize(("threads", "each", "at_once"), [(None, 4, 1), (2, 2, 2), (8, 8, 1)])
def test_solves_share_a_workers_threads(monkeypatch, threads, each, at_once):
    inside, seen, together, call = [], [], threading.Barrier(at_once), _stack.call

    def counted(task, keywords, **rest):
        inside.append(None)
        together.wait(PATIENCE)
        answer = call(task, keywords, **rest)
        seen.append((keywords["threads"], len(inside)))
        inside.pop()
        return answer

    volume = resolvent.dask.reconstruct(**RAW, threads=threads, chunks=3, **SCAN)
    monkeypatch.setattr(_stack, "call", counted)
    with (
        local_cluster(n_workers=1, threads_per_worker=4, processes=False) as cluster,
        distributed.Client(cluster),
    ):
        volume.compute()
    assert len(seen) == 4 and min(seen)[0] == each and max(seen) == (each, at_once)


def test_each_worker_takes_the_gpu_of_its_configuration(client, gpu):
    def configure(device):
        dask.config.set({"resolvent.device": device})

    keywords = {"backend": "gpu", **SCAN}
    sinogram = np.stack([disc_sinogram(radius=radius) for radius in (5, 7)], axis=1)
    volume = resolvent.dask.reconstruct(sinogram, chunks=1, **keywords)
    assert_same(volume.compute(), resolvent.reconstruct(sinogram, **keywords).image)
    client.run(configure, "no such card")
    try:
        with pytest.raises((ValueError, RuntimeError), match="no such card"):
            resolvent.dask.reconstruct(sinogram, chunks=2, **keywords).compute()
    finally:
        client.run(configure, None)


def test_dask_is_imported_only_when_used():
    script = (
        "import sys, resolvent\n"
        "assert 'dask' not in sys.modules and not hasattr(resolvent, 'task')\n"
        "sys.modules['distributed'] = None\n"
        "resolvent.dask"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert "pip install 'resolvent[dask]'" in done.stderr.splitlines()[-1]


# Last, so that no other test waits for a worker to start again.
@pytest.mark.parametrize("job", ["stack to zarr", "stack by view", "batch"])
def test_a_worker_is_killed_part_way(client, whole, tmp_path, job):
    def stall(solves, progress):
        """Holds the first worker that has finished one chunk and is half way through another."""
        if (solves, progress.iteration) == (2, 3):
            try:
                (tmp_path / "stalled").touch(exist_ok=False)
            except FileExistsError:
                return
            distributed.Queue(job).put(os.getpid())
            threading.Event().wait(PATIENCE)
            raise AssertionError("this worker should be dead")

    expected, output = whole.image, tmp_path / "volume.zarr"
    if job == "stack to zarr":
        volume = resolvent.dask.reconstruct(write_hdf5(tmp_path / "scan.h5"), chunks=1, **BRIEF)
        work = volume.to_zarr(output, compute=False)
    elif job == "stack by view":
        sources = {key: da.from_array(array, chunks=(10, -1, -1)) for key, array in RAW.items()}
        work = resolvent.dask.reconstruct(**sources, chunks=2, **SCAN)
    else:
        expected = resolvent.deblur(PAGES, **BLUR).image
        work = resolvent.dask.deblur(PAGES, chunks=1, **BLUR)

    workers, stalled = client.run(os.getpid).values(), distributed.Queue(job)
    with observed(client, stall):
        future = client.compute(work)
        pid = stalled.get(timeout=PATIENCE)
        assert pid in workers and not future.done()
        psutil.Process(pid).kill()
        result = future.result(timeout=PATIENCE)
    assert pid not in client.run(os.getpid).values()
    assert_same(zarr.open_array(output)[:] if job == "stack to zarr" else result, expected)
