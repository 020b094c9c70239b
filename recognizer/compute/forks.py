"""Forked helper processes, for work that spends too long in the interpreter to suit threads.

A helper sees all that this process held when it was forked, so that need not be sent to it. Only its results
come back, and whatever else it changes is lost. It reports no errors: an item that it failed on, or did not
live to finish, is done again by this process.
"""

import os
import pickle
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from io import FileIO
from queue import SimpleQueue
from typing import Any, NamedTuple, NoReturn, Self

from recognizer.compute.jit import import_compiler

MOST_PROCESSES = 16  # each takes memory, and with more the steps that cannot be shared are all that is left
BATCH_ITEMS = 64  # handed out at once for each process; their results may have to wait in memory
INTEGER_BYTES = 4  # of a ticket (an item's number) or a length; a batch's tickets must fit the smallest pipe
PIPE_BYTES = 1 << 20


def can_fork() -> bool:
    """Another thread might hold a lock, which no one would release in a helper. Only Linux forks safely."""
    return sys.platform == "linux" and threading.active_count() == 1


class _Helper(NamedTuple):
    requests: FileIO  # the arguments for a batch
    answers: FileIO  # a pair (item, result) for each item that it takes, and None when there are no more


class Forks:
    """This process and up to `jobs - 1` helpers, which all run `function(item, *arguments)`.

    Each takes the next item's ticket from one pipe, so none is idle while there is work.
    """

    def __init__(self, function: Callable[..., Any], jobs: int) -> None:
        self._function, self._resources, self._helpers = function, ExitStack(), list[_Helper]()
        if jobs > 2:
            import_compiler()  # so that the helpers share its memory
        try:
            self._tickets, self._new_tickets = self._pipe()
            os.set_blocking(self._tickets.fileno(), False)
            self._helpers = [self._fork() for _ in range(min(jobs, MOST_PROCESSES) - 1)]
        except OSError:  # no memory, processes or descriptors to spare
            self.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the helpers. From then on, this process does all the work."""
        self._helpers = []
        self._resources.close()

    def map(self, items: Sequence[int], *arguments: Any) -> Iterator[Any]:
        """The results in order, each as soon as it can be. They and the arguments are pickled."""
        size = BATCH_ITEMS * (1 + len(self._helpers))
        for first in range(0, len(items), size):
            batch, done = items[first : first + size], dict[int, Any]()
            outcomes = self._shared_out(batch, arguments)
            try:
                for item in batch:
                    while item not in done and (outcome := next(outcomes, None)):
                        done[outcome[0]] = outcome[1]
                    yield done.pop(item) if item in done else self._function(item, *arguments)
                next(outcomes, None)  # until every helper has said that it is idle
            except BaseException:
                self.close()  # or a later call would get this one's answers
                raise

    def _shared_out(self, items: Sequence[int], arguments: tuple[Any, ...]) -> Iterator[tuple[int, Any]]:
        """Pairs (item, result), in any order."""
        helpers, self._helpers = self._helpers, []  # a call that comes meanwhile gets no helpers
        if not helpers:
            return
        self._new_tickets.write(b"".join(item.to_bytes(INTEGER_BYTES) for item in items))
        request, busy = _packed(arguments), [helper.answers for helper in helpers]
        for helper in helpers:
            _send(helper.requests, request)
        import_compiler()  # it is sure to be needed, and meanwhile the helpers take our share
        for outcome in self._work(arguments):
            yield outcome
            yield from _arrived(busy, wait=False)
        yield from _arrived(busy, wait=True)
        self._helpers = helpers

    def _work(self, arguments: tuple[Any, ...]) -> Iterator[tuple[int, Any]]:
        while ticket := self._tickets.read(INTEGER_BYTES):
            item = int.from_bytes(ticket)
            yield item, self._function(item, *arguments)

    def _fork(self) -> _Helper:
        (request_exit, request_entry), (answer_exit, answer_entry) = self._pipe(), self._pipe()
        with request_exit, answer_entry:
            if not (process := os.fork()):
                request_entry.close()  # so that the requests end if this process dies
                answer_exit.close()
                self._serve(_Helper(request_exit, answer_entry))
        self._resources.callback(_end, process)
        return _Helper(request_entry, answer_exit)

    def _serve(self, pipes: _Helper) -> NoReturn:
        """A helper's main loop. A thread sends its answers, so that a full pipe does not hold up the work."""
        try:
            unsent = SimpleQueue[bytes]()
            threading.Thread(target=_send_all, args=[pipes.answers, unsent]).start()
            while (arguments := _received(pipes.requests)) is not None:
                for outcome in self._work(arguments):
                    unsent.put(_packed(outcome))
                unsent.put(_packed(None))
        finally:
            os._exit(0)  # without the clean-up, and the unwritten output, that belong to its parent

    def _pipe(self) -> tuple[FileIO, FileIO]:
        import fcntl  # here, since Windows lacks it

        reading, writing = os.pipe()
        with suppress(OSError):  # a smaller pipe is only slower
            fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        keep = self._resources.enter_context
        return keep(FileIO(reading)), keep(FileIO(writing, "w"))


def _arrived(busy: list[FileIO], wait: bool) -> Iterator[tuple[int, Any]]:
    """The answers on the `busy` pipes. A pipe whose helper has finished, or died, leaves the list."""
    for pipe in list(busy):
        (poll := select.poll()).register(pipe, select.POLLIN)
        while pipe in busy and (wait or poll.poll(0)):
            if (outcome := _received(pipe)) is None:
                busy.remove(pipe)
            else:
                yield outcome


def _packed(value: Any) -> bytes:
    content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return len(content).to_bytes(INTEGER_BYTES) + content


def _send(pipe: FileIO, message: bytes) -> None:
    rest = memoryview(message)
    with suppress(BrokenPipeError):  # the other side has died
        while rest:
            rest = rest[pipe.write(rest) :]


def _send_all(pipe: FileIO, messages: SimpleQueue[bytes]) -> None:
    while True:
        _send(pipe, messages.get())


def _received(pipe: FileIO) -> Any:
    """The next message, or None if the other side has died."""
    length = _exactly(pipe, INTEGER_BYTES)
    content = length and _exactly(pipe, int.from_bytes(length))
    return pickle.loads(content) if content else None


def _exactly(pipe: FileIO, size: int) -> bytearray | None:
    rest = memoryview(content := bytearray(size))
    while rest and (count := pipe.readinto(rest)):
        rest = rest[count:]
    return None if rest else content


def _end(process: int) -> None:
    with suppress(ChildProcessError, ProcessLookupError):  # if SIGCHLD is ignored, it may be gone
        os.kill(process, signal.SIGKILL)
        os.waitpid(process, 0)
