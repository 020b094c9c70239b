"""Handing words to outputs without holding up the listener.

Each output has a queue and a thread of its own. So it gets the words in order, and one that is slow delays no
other. An output that fails, or runs past its time limit, costs a warning.
"""

import threading
import warnings
from collections import deque
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from time import monotonic
from typing import Self

from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.outputs.base import TIME_LIMIT, Output
from recognizer.progress import Warn

MOST_WAITING = 100  # words in an output's queue
GRACE_FACTOR = 1.2  # on the time limit: an output that has not given up by then is no longer waited for


class Outputs:
    """Sends words to several outputs, inside a `with` block.

    Leaving the block waits for the queues to empty; after an exception, for one time limit at most. If an
    output's queue is full, `send` waits for room, unless `live` is set: then that output loses the word.
    """

    def __init__(
        self, *outputs: Output, time_limit: float = TIME_LIMIT, live: bool = True, warn: Warn = warnings.warn
    ) -> None:
        if invalid := [output for output in outputs if not isinstance(output, Output)]:
            raise RecognizerError(
                f"an output is a Commands, Post, Mqtt or Keep, not a {type(invalid[0]).__name__}"
            )
        if not (
            isinstance(time_limit, int | float) and 0 < time_limit < threading.TIMEOUT_MAX / GRACE_FACTOR
        ):
            raise RecognizerError(f"time_limit must be a number of seconds over 0, not {time_limit!r}")
        self._outputs, self._time_limit, self._live, self._warn = outputs, time_limit, live, warn
        self._queues: list[_Queue] | None = None

    def __enter__(self) -> Self:
        self._queues = [_Queue(output, self._time_limit, self._warn) for output in self._outputs]
        return self

    def send(self, result: Result) -> None:
        """Queues a word for each output that wants it. A result with no word is ignored."""
        if self._queues is None:
            raise RecognizerError("outputs take words only inside their `with` block")
        for queue in self._queues:
            if result.word is not None and queue.output.wants(result):
                queue.put(result, self._live)

    def drain(self) -> None:
        """Waits for the queues to empty, inside the block, where a signal cannot interrupt the clean-up."""
        for queue in self._queues or ():
            queue.finish(None)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        queues, self._queues = self._queues or [], None
        with ExitStack() as stack:
            for queue in queues:
                stack.callback(queue.close)
            try:
                for queue in queues if kind is None else ():
                    queue.finish(None)
            except BaseException as error:  # a signal, while waiting
                kind = type(error)
                raise
            finally:
                deadline = monotonic() + self._time_limit * (kind is not KeyboardInterrupt)
                for queue in queues:
                    queue.finish(max(deadline - monotonic(), 0))


class _Queue:
    def __init__(self, output: Output, time_limit: float, warn: Warn) -> None:
        self.output, self._time_limit, self._warn = output, time_limit, warn
        self._words = deque[Result]()  # the first is the one that is being sent
        self._changed, self._closed = threading.Condition(), False
        self._call = Future[None]()  # the latest call of `output.send`, which may never return
        self._call.set_result(None)
        output.open(warn)
        threading.Thread(target=self._run, daemon=True).start()

    def put(self, result: Result, live: bool) -> None:
        with self._changed:
            if self._changed.wait_for(lambda: len(self._words) <= MOST_WAITING, 0 if live else None):
                self._words.append(result)
                self._changed.notify_all()
                return
        self._failed(result, f"{MOST_WAITING} words are already waiting")

    def finish(self, seconds: float | None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._words, seconds)

    def close(self) -> None:
        with self._changed:
            self._closed, left = True, len(self._words)
            self._changed.notify_all()
        self.output.close()
        if left:
            self._warn(f"{self.output.name}: stopped with {left} word{'s' * (left > 1)} unfinished")

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._words or self._closed)
                if self._closed:
                    return
            cause = self._try_to_send(self._words[0])
            if cause and not self._closed:
                with suppress(Exception):  # a warning may raise, and nobody on this thread could catch it
                    self._failed(self._words[0], cause)
            with self._changed:
                self._words.popleft()
                self._changed.notify_all()

    def _try_to_send(self, result: Result) -> str | None:
        """Returns the cause of failure, or None. Only one call runs at a time, so words keep their order."""
        if not wait([self._call], self._time_limit).done:
            return "it is still busy with an earlier word"
        self._call = Future()
        threading.Thread(target=self._send, args=(result, self._call), daemon=True).start()
        if not wait([self._call], GRACE_FACTOR * self._time_limit).done:
            return f"it took over {self._time_limit:g} s"
        if (error := self._call.exception()) is None:
            return None
        return getattr(error, "strerror", None) or str(error) or type(error).__name__

    def _send(self, result: Result, call: Future[None]) -> None:
        try:
            call.set_result(self.output.send(result, self._time_limit))
        except Exception as error:
            call.set_exception(error)

    def _failed(self, result: Result, cause: str) -> None:
        self._warn(f"{self.output.name} failed for {result.word!r}: {cause}")
