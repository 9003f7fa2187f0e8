"""Living in someone else's process: callbacks, signals, threads and forks."""

import multiprocessing
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from samples import BRIEF, noisy_sinogram, picture

import resolvent

SINOGRAM = noisy_sinogram()
STACK = np.stack([SINOGRAM] * 9, axis=1)
ENDLESS = {"iterations": 10**12, "tol": 0}
PATIENCE = 120
"""Seconds after which a test counts as hung."""

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGINT")


def reconstruct(**keywords):
    return resolvent.reconstruct(STACK, **{"backend": "cpu", **BRIEF, **keywords})


def deblur(**keywords):
    return resolvent.deblur(np.stack([picture()] * 3), "box:3", **{**BRIEF, **keywords})


both = pytest.mark.parametrize("job", [reconstruct, deblur])


@both
def test_progress_is_told_on_the_calling_thread(job):
    seen = []
    job(progress=lambda at: seen.append((at.part, at.parts, at.iteration, threading.get_ident())))
    here = threading.get_ident()
    assert seen == [(part, 3, iteration, here) for part in range(3) for iteration in range(1, 7)]


@both
def test_false_ends_the_job_with_what_was_begun(job):
    result, whole = job(progress=lambda at: at.part == 0), job()
    count = len(result.image) // 2
    assert result.status == "interrupted" and 0 < len(result.image) < len(whole.image)
    np.testing.assert_array_equal(result.image[:count], whole.image[:count])


@both
def test_a_callback_s_exception_passes_through(job):
    error = StopIteration("mine")

    def fails(_):
        raise error

    with pytest.raises(StopIteration) as raised:
        job(progress=fails, **ENDLESS)
    assert raised.value is error


def test_a_callback_may_call_the_package():
    inner = []
    outer = deblur(
        threads=1, iterations=1, progress=lambda _: inner.append(deblur(threads=1, iterations=1))
    )
    np.testing.assert_array_equal(inner[0].image, outer.image)


def test_warnings_point_at_the_caller_and_nothing_is_printed(capfd):
    with pytest.warns(resolvent.ResolventWarning, match="limit of 2 iterations") as caught:
        result = resolvent.reconstruct(SINOGRAM, iterations=2)
    assert [str(warning.message) for warning in caught] == result.warnings
    assert caught[0].filename == __file__
    assert capfd.readouterr() == ("", "")
    with warnings.catch_warnings(action="error"), pytest.raises(resolvent.ResolventWarning):
        reconstruct(arc=3.14, **ENDLESS)


# The main thread can go on only while the job's thread is without the GIL: the interval is so long
# that Python never takes it away, and the job calls no Python function once it has read its input.
SIGNALLED = """
import signal, sys, threading, numpy, resolvent
sys.setswitchinterval(1e6)
signal.signal(signal.SIGINT, signal.default_int_handler)
solving = threading.Event()

class Scan:
    shape, dtype = (12, 3, 16), float
    def __getitem__(self, index):
        if index[1] == slice(0, 2):
            solving.set()
        return numpy.ones(self.shape)[index]

def interrupt():
    solving.wait()
    signal.raise_signal(signal.SIGINT)

threading.Thread(target=interrupt).start()
try:
    resolvent.reconstruct(Scan(), slices=slice(0, 2), iterations=10**12, tol=0)
except KeyboardInterrupt:
    print(resolvent.project(numpy.ones((3, 3)), views=1).sum())
"""


def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_it():
    line = [sys.executable, "-c", SIGNALLED]
    assert subprocess.check_output(line, timeout=PATIENCE, text=True).strip() == "9.0"


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_calls_from_several_threads(request, backend):
    if backend == "gpu":
        request.getfixturevalue("gpu")

    def job(lam):
        return resolvent.reconstruct(SINOGRAM, lam=lam, backend=backend, **BRIEF).image

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(job, range(4))), list(map(job, range(4))))


def test_each_call_has_its_own_number_of_threads():
    assert "1 thread" in deblur(backend="cpu", threads=1).device
    assert "3 threads" in deblur(backend="cpu", threads=3).device


def in_a_fork(job, **keywords):
    with (
        warnings.catch_warnings(action="ignore"),
        multiprocessing.get_context("fork").Pool(1) as pool,
    ):
        return pool.apply_async(job, (), keywords).get(PATIENCE)


@on_posix
def test_a_fork_solves_too():
    before = reconstruct()
    np.testing.assert_array_equal(in_a_fork(reconstruct).image, before.image)


@on_posix
def test_a_fork_is_refused_its_parent_s_gpu(gpu):
    assert deblur(backend="gpu", device=0).device.startswith(resolvent.devices()[0].name)
    with pytest.raises(RuntimeError, match="spawn"):
        in_a_fork(deblur, backend="gpu")
    assert in_a_fork(deblur).backend == "cpu"


def test_the_self_test_names_an_adapter_that_is_missing(gpu):
    with pytest.raises(ValueError, match="no-such-one"):
        resolvent.self_test("no-such-one")
