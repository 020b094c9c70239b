"""One helper process: a new interpreter, which inherits no thread or lock, and ends with its parent.

loky runs it. The standard library's pools would run the user's main script again in each helper.
"""

import ctypes
import fcntl
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

from loky import ProcessPoolExecutor

from recognizer.compute.memory import tune_memory
from recognizer.compute.parallel import serial_blas

PIPE_BYTES = 1 << 20  # most results fit, so a helper need not wait for them to be read
PR_SET_PDEATHSIG = 1  # from <linux/prctl.h>
# For a helper, and for the two small processes that remove its semaphores if we are killed.
ENVIRONMENT = {
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # else loky replaces a helper that grows by 300 MB, and warns
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # else a user's `signal.py` in the current folder is imported
    "PYTHONWARNINGS": "ignore:resource_tracker",
}
_STARTING = threading.Lock()  # or one thread would take another's ENVIRONMENT for the user's, and restore it


class HelperProcess:
    """Runs a pickled function on the items that it is given, in order."""

    def __init__(self) -> None:
        self._function: bytes | None = None
        with _STARTING, _as_a_helper_starts():
            self._executor = ProcessPoolExecutor(1, initializer=_prepare, initargs=[os.getpid()])
            self._executor.submit(int)  # the first task starts the process
        [self._pid] = self._executor._processes
        with suppress(OSError):  # a smaller pipe is only slower
            fcntl.fcntl(self._executor._result_queue._reader, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    @property
    def is_alive(self) -> bool:
        """Asks the system, since loky misses the death of a helper that was in the middle of a message."""
        with suppress(ChildProcessError):  # loky has collected its exit status
            return os.waitid(os.P_PID, self._pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None
        return False

    def submit(self, function: bytes, item: Any) -> Future[Any]:
        """A function may hold a whole model, so it is sent once for all its items."""
        if function is not self._function:
            self._executor.submit(_receive, function)
            self._function = function
        return self._executor.submit(_run, item)

    def kill(self) -> None:
        """End the process, whatever it is doing.

        loky's own `shutdown` waits for ever for the rest of a message that a helper stopped in the middle of.
        So close our copies of the helper's ends of the pipes, and then kill it. That takes private names.
        loky is told first, or it would spend a quarter of a second asking why its process has died.
        """
        executor = self._executor
        executor._result_queue._writer.close()
        executor._call_queue._reader.close()
        manager, process = executor._executor_manager_thread, executor._processes.pop(self._pid, None)
        executor.shutdown(wait=False, kill_workers=True)
        if process:  # else it has died already
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)
            process.join()
        manager.join()


@contextmanager
def _as_a_helper_starts() -> Iterator[None]:
    """What a new process inherits: ENVIRONMENT, and deafness to Ctrl-C, which is for its parent to handle."""
    before = {name: os.environ.get(name) for name in ENVIRONMENT}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        os.environ.update(ENVIRONMENT)
        resource_tracker.ensure_running()  # first, since it unblocks signals
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name) if value is None else os.environ.update({name: value})
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


# The rest runs in the helper.

_received: list[Callable[[Any], Any]] = []


def _prepare(parent: int) -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:  # it died before that
        os._exit(0)
    tune_memory()


def _receive(function: bytes) -> None:
    _received.clear()  # so that its items fail, if it cannot be unpickled
    _received.append(pickle.loads(function))


def _run(item: Any) -> Any:
    with serial_blas():
        return _received[0](item)
