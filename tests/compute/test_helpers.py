import concurrent.futures
import errno
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial

import numpy as np
import psutil
import pytest

from recognizer.compute import helpers, pool
from recognizer.compute.batch import Batch
from recognizer.compute.helpers import Helpers
from tests.servers import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has helpers")


def after_a_helper(folder, parent, mishap, item):
    """The item, and who did it. The parent waits until a helper has begun one, and met its `mishap`."""
    if os.getpid() != parent:
        (folder / f"helper-{os.getpid()}").touch()
        mishap()
    wait_until(lambda: any(folder.glob("helper-*")))
    time.sleep(0.02 * (os.getpid() == parent))
    return item, os.getpid()


def work(folder, mishap=int):
    return partial(after_a_helper, folder, os.getpid(), mishap)


def have_ended(folder):
    processes = [int(path.name.partition("-")[2]) for path in folder.glob("helper-*")]
    assert processes
    return not any(map(is_running, processes))


def is_running(process):
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def two():
    with Helpers() as started:
        started.start(2)
        assert len(started) == 1
        yield started


def test_results_keep_their_order_over_calls_and_nothing_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(helpers, "WAITING_RESULTS", 2)
    threads, environment = set(threading.enumerate()), dict(os.environ)
    with Helpers() as three:
        three.start(3)
        items, workers = zip(*three.map(work(tmp_path), range(40)), strict=True)
        assert list(three.map(str, range(40))) == list(map(str, range(40)))
    assert items == tuple(range(40)) and os.getpid() in workers and len(set(workers)) > 1
    assert have_ended(tmp_path) and environment == os.environ
    wait_until(lambda: set(threading.enumerate()) <= threads)


def fail():
    raise ValueError


def send_half_a_message(then):
    """As if the helper met the signal while it sent a large result."""
    frame = sys._getframe()
    while "result_queue" not in frame.f_locals:
        frame = frame.f_back
    os.write(frame.f_locals["result_queue"]._writer.fileno(), (1000).to_bytes(4) + bytes(500))
    signal.raise_signal(then)


MISHAPS = {
    "fails": fail,
    "dies": partial(signal.raise_signal, signal.SIGKILL),
    "stalls": partial(signal.raise_signal, signal.SIGSTOP),
    "dies in a message": partial(send_half_a_message, signal.SIGKILL),
    "stalls in a message": partial(send_half_a_message, signal.SIGSTOP),
}


@pytest.mark.parametrize("mishap", MISHAPS.values(), ids=MISHAPS)
def test_the_work_of_a_helper_that_does_not_finish_is_done_here(mishap, tmp_path):
    threads = set(threading.enumerate())
    with Helpers() as two:
        two.start(2)
        assert list(two.map(work(tmp_path, mishap), range(9))) == [(n, os.getpid()) for n in range(9)]
        assert list(two.map(len, [bytes(1 << 20)] * 50)) == [1 << 20] * 50  # more than its pipe holds
    assert have_ended(tmp_path)
    wait_until(lambda: set(threading.enumerate()) <= threads)


@pytest.mark.parametrize("mishap", ["dies", "dies in a message"])
def test_a_dead_helper_is_not_counted_or_replaced(mishap, tmp_path):
    threads = set(threading.enumerate())
    with Helpers() as two:
        two.start(2)
        list(two.map(work(tmp_path, MISHAPS[mishap]), range(9)))
        wait_until(lambda: not two)  # so that its callers use threads
        two.start(2)
        assert not two
    wait_until(lambda: set(threading.enumerate()) <= threads)


def test_an_error_reaches_the_caller_and_does_not_spoil_the_next_call(two):
    with pytest.raises(ZeroDivisionError):
        list(two.map(partial(divmod, 7), range(20)))
    assert list(two.map(partial(divmod, 60), [1, 2, 7])) == [(60, 0), (30, 0), (8, 4)]


def test_a_result_comes_before_the_rest_are_done(two, tmp_path):
    results = two.map(os.mkdir, [tmp_path / str(item) for item in range(200)])
    next(results)
    assert not (tmp_path / "199").exists()


def test_large_results_and_a_call_inside_another(two):
    for item, result in enumerate(two.map(bytes, range(3 << 20, (3 << 20) + 12))):
        assert len(result) == (3 << 20) + item and list(two.map(str, range(4))) == list("0123")


LOCK = threading.Lock()


def take_the_lock():
    with LOCK:
        pass


def test_a_helper_inherits_no_lock(tmp_path):
    with LOCK, Helpers() as two:
        two.start(2)
        assert {worker for _, worker in two.map(work(tmp_path, take_the_lock), range(40))} - {os.getpid()}


def test_a_process_that_may_not_have_children_gets_no_helpers(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    with Helpers() as none:
        none.start(2)
        assert not none


def remember(shard, function):
    shard.cache["label"] = shard.label
    return function(shard.batch.frames.sum())


def recall(shard, function):
    return function(shard.cache["label"])


def labelled(label):
    return pool.Shard(label, Batch.of([np.full((10, 1), label)]), np.zeros(10)), None


def test_a_pool_shares_its_shards_and_what_they_remember(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "FRAMES_PER_JOB", 1)
    with pool.LocalPool(64) as local:
        list(local.fill(labelled, range(20), processes=2))
        for task, expected in ((remember, range(0, 200, 10)), (recall, range(20))):
            [queue] = local._store.helpers._queues.values()
            concurrent.futures.wait(queue, 60)  # for what the last call left, so that it can take more
            (folder := tmp_path / task.__name__).mkdir()
            found, workers = zip(*local.map(task, work(folder)), strict=True)
            assert found == tuple(expected) and len(set(workers)) == 2
    assert have_ended(folder)


def worker_of(shard):
    return os.getpid(), threading.get_ident()


def test_compiled_work_is_shared_among_threads_although_there_are_helpers(monkeypatch):
    monkeypatch.setattr(pool, "FRAMES_PER_JOB", 1)
    monkeypatch.setattr(pool, "FRAMES_PER_THREAD", 1)
    with pool.LocalPool(2) as local:
        list(local.fill(labelled, range(8), processes=2))
        processes, threads = zip(*local.on_threads().subset(range(6)).map(worker_of), strict=True)
        assert local._store.helpers and not local._store._offsets  # no shard was written out for them
    assert processes == (os.getpid(),) * 6 and threading.get_ident() not in threads


def test_a_pool_with_no_disk_for_its_helpers_works_alone(monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pool, "FRAMES_PER_JOB", 1)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pool.LocalPool(2) as local:
        list(local.fill(labelled, range(4), processes=2))
        assert list(local.map(remember, int)) == [0, 10, 20, 30]


def test_a_disk_that_fills_while_sharing_leaves_the_spilled_shards_readable(monkeypatch):
    import resource

    monkeypatch.setattr(pool, "FRAMES_PER_JOB", 1)
    monkeypatch.setattr(pool, "MEMORY_BUDGET", 2 * labelled(0)[0].batch.frames.nbytes)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pool.LocalPool(2) as local:
        list(local.fill(labelled, range(4), processes=2))
        resource.setrlimit(resource.RLIMIT_FSIZE, (local._store._file.tell() + 1, limits[1]))
        try:
            found = list(local.map(remember, int))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert found == [0, 10, 20, 30]


SCRIPT = """
import os, pathlib, signal, sys, time
sys.path[0] = sys.argv[1]
from tests.compute.test_helpers import Helpers, MISHAPS, work
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
print("the script has begun", flush=True)
try:
    with Helpers() as two:
        two.start(2)
        list(two.map(work(pathlib.Path.cwd(), MISHAPS.get(sys.argv[2], int)), range(9)))
        {}
        time.sleep(60)
except KeyboardInterrupt:
    pass
"""


@pytest.mark.parametrize(
    ("mishap", "end"),
    [("none", "os.kill(os.getpid(), 9)"), ("stalls", "os.kill(os.getpid(), 9)"), ("none", "os.killpg(0, 2)")],
    ids=["killed", "killed with a stalled helper", "Ctrl-C"],
)
def test_helpers_run_none_of_a_users_code_and_end_quietly_with_it(mishap, end, tmp_path, pytestconfig):
    (script := tmp_path / "script.py").write_text(SCRIPT.format(end))
    (folder := tmp_path / "current").mkdir()
    (folder / "signal.py").write_text("print('signal.py has run')")
    # The output ends only when every process that shares it has.
    done = subprocess.run(
        [sys.executable, script, pytestconfig.rootpath, mishap],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=60,
        start_new_session=True,
    )
    assert (done.stdout, done.stderr) == ("the script has begun\n", "")
    wait_until(lambda: have_ended(folder))


def test_helpers_that_two_threads_start_leave_the_environment_as_it_was():
    def start_one(_):
        with Helpers() as started:
            started.start(2)

    environment = dict(os.environ)
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        list(threads.map(start_one, range(12)))
    assert environment == os.environ
