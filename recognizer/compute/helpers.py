"""Sharing work with helper processes, where it spends too long in the interpreter to suit threads.

This process works too. When it has nothing else to do, it waits for a helper no longer than an item takes,
and then does that item itself. So a helper that is slow to start, fails, stalls or dies only costs time, and
an error is always raised here. An item may thus be done twice: the work must have no effect but its result.
"""

import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, Any, Self, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future

    from recognizer.compute.helper_process import HelperProcess

T = TypeVar("T")
R = TypeVar("R")
MOST_PROCESSES = 16  # each takes memory, and with more the steps that cannot be shared are all that is left
QUEUED_ITEMS = 3  # for each helper, so that it has work while this process is busy with an item of its own
WAITING_RESULTS = 16  # for each process: results that may wait in memory for an earlier one


@dataclass
class _Task:
    item: Any
    future: "Future[Any] | None" = None  # None once this process has the result
    result: Any = None

    @property
    def is_done(self) -> bool:
        return self.future is None or (self.future.done() and self.future.exception() is None)

    def ends_within(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            return self.future is None or self.future.exception(seconds) is None
        return False

    def do(self, function: Callable[[Any], Any]) -> Self:
        self.future, self.result = None, function(self.item)
        return self


class Helpers:
    """The helpers of one job. It is false while none is alive: the caller should then use threads."""

    def __init__(self) -> None:
        self._queues: dict[HelperProcess, deque[Future[Any]]] = {}  # what each has yet to finish

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._queues:
            self._queues.popitem()[0].kill()

    def __len__(self) -> int:
        return sum(helper.is_alive for helper in self._queues)

    def start(self, processes: int) -> None:
        """Start helpers until there are this many processes, with this one, or until no more can be had.

        A helper that has died is not replaced: the cause, such as too little memory, would end the next too.
        """
        # Only Linux can tie a helper's life to ours. A frozen program's executable is not an interpreter.
        if sys.platform != "linux" or hasattr(sys, "frozen"):
            return
        with suppress(Exception):  # no memory, descriptors or semaphores; or this process is a daemon
            while 1 + len(self._queues) < min(processes, MOST_PROCESSES):
                from recognizer.compute.helper_process import HelperProcess

                self._queues[HelperProcess()] = deque()

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The results in order, each as soon as it can be. The function, items and results are pickled."""
        pickled = pickle.dumps(function, pickle.HIGHEST_PROTOCOL)
        upcoming, begun, patience = deque(items), deque[_Task](), 0.0

        def can_begin() -> bool:
            return bool(upcoming) and len(begun) < WAITING_RESULTS * (1 + len(self))

        while upcoming or begun:
            # At the end a helper gets fewer, or it would still be busy with them when this process is done.
            while can_begin() and (
                future := self._handed_out(pickled, upcoming[0], min(QUEUED_ITEMS, len(upcoming)))
            ):
                begun.append(_Task(upcoming.popleft(), future))
            if begun and begun[0].is_done:
                first = begun.popleft()
                yield first.future.result() if first.future else first.result
            elif can_begin():
                began = monotonic()
                begun.append(_Task(upcoming.popleft()).do(function))
                patience = monotonic() - began
            elif (late := [task for task in begun if not task.is_done]) and not late[0].ends_within(patience):
                # The first holds up the rest. But at the end, the last is the least likely to be under way.
                late[0 if upcoming else -1].do(function)
                patience = 0.0

    def _handed_out(self, function: bytes, item: Any, most: int) -> "Future[Any] | None":
        """Give the item to the helper with the least to do, unless all have `most` items."""
        for queue in self._queues.values():
            while queue and queue[0].done():
                queue.popleft()
        for helper, queue in sorted(self._queues.items(), key=lambda pair: len(pair[1])):
            if len(queue) < most:
                with suppress(RuntimeError):  # it has died
                    queue.append(helper.submit(function, item))
                    return queue[-1]
        return None
