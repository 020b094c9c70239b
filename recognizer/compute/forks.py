"""Forked copies of this process, for work that spends too long in the interpreter to suit threads.

A copy sees all that the process held when it was forked, so that need not be sent to it. Only its results
come back, and whatever else it changes is lost. It reports no errors: an item that it failed on, or did not
live to finish, is done again by the process itself.
"""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import IO, Any, NamedTuple, Self

from recognizer.compute.jit import import_compiler

BATCH = 64  # items for each process, whose results wait in memory together
TICKET, MOST_TICKETS = 4, 1024  # bytes of an item's number; so many fit the smallest pipe
PIPE_BYTES = 1 << 20


def can_fork() -> bool:
    """Another thread might hold a lock, which no one would release in a copy. Only Linux forks safely."""
    return sys.platform == "linux" and threading.active_count() == 1


class _Copy(NamedTuple):
    orders: IO[bytes]
    answers: IO[bytes]


class Forks:
    """This process and `jobs - 1` copies of it, which all run `function(item, *arguments)`.

    Each takes the next item's ticket from one pipe, so none is idle while there is work.
    """

    def __init__(self, function: Callable[..., Any], jobs: int) -> None:
        self._function, self._jobs = function, jobs
        self._resources, self._copies = ExitStack(), list[_Copy]()
        self._tickets, self._office = self._pipe()
        os.set_blocking(self._tickets.fileno(), False)
        with suppress(OSError):  # with no memory or no processes to spare, fewer do the work
            for _ in range(jobs - 1):
                self._copies.append(self._fork())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._copies = []
        self._resources.close()

    def map(self, items: Sequence[int], *arguments: Any) -> Iterator[Any]:
        """In order. The arguments and the results are pickled."""
        size, order = min(BATCH * self._jobs, MOST_TICKETS), pickle.dumps(arguments, pickle.HIGHEST_PROTOCOL)
        for first in range(0, len(items), size):
            some = items[first : first + size]
            done = self._shared_out(some, order, arguments) if self._copies else {}
            yield from (done.pop(item) if item in done else self._function(item, *arguments) for item in some)

    def _shared_out(self, items: Sequence[int], order: bytes, arguments: tuple[Any, ...]) -> dict[int, Any]:
        os.write(self._office.fileno(), b"".join(item.to_bytes(TICKET) for item in items))
        try:
            for copy in self._copies:
                with suppress(BrokenPipeError):
                    copy.orders.write(order)
                    copy.orders.flush()
            import_compiler()  # which all such work leads up to; meanwhile the copies take our share
            done = self._work(arguments)
            for copy in self._copies:
                with suppress(EOFError, pickle.UnpicklingError):
                    done |= pickle.load(copy.answers)
        except BaseException:
            self.close()  # or a later call would get this one's answers
            raise
        return done

    def _work(self, arguments: tuple[Any, ...]) -> dict[int, Any]:
        done = {}
        while ticket := self._tickets.raw.read(TICKET):  # type: ignore[attr-defined]
            item = int.from_bytes(ticket)
            done[item] = self._function(item, *arguments)
        return done

    def _fork(self) -> _Copy:
        (orders, ordering), (answers, answering) = self._pipe(), self._pipe()
        with orders, answering:
            if process := os.fork():
                self._resources.callback(_end, process)
                return _Copy(ordering, answers)
            try:
                ordering.close()  # so that the orders end if the original dies
                answers.close()
                while True:
                    pickle.dump(self._work(pickle.load(orders)), answering, pickle.HIGHEST_PROTOCOL)
                    answering.flush()
            finally:
                os._exit(0)  # without the clean-up, and the unwritten output, that belong to the original

    def _pipe(self) -> tuple[IO[bytes], IO[bytes]]:
        import fcntl  # which Windows lacks

        reading, writing = os.pipe()
        with suppress(OSError):  # a smaller one is only slower
            fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        ends = os.fdopen(reading, "rb"), os.fdopen(writing, "wb")
        for end in ends:
            self._resources.callback(_close, end)
        return ends


def _close(end: IO[bytes]) -> None:
    with suppress(BrokenPipeError):  # an order that a dead copy never took
        end.close()


def _end(process: int) -> None:
    with suppress(ChildProcessError, ProcessLookupError):  # if SIGCHLD is ignored, it may be gone
        os.kill(process, signal.SIGKILL)
        os.waitpid(process, 0)
