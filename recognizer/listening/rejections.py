"""Telling of the sounds in a stream that were taken for no word, once each."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from recognizer.decoding.result import Result

WAIT_SECONDS = 1.0  # after a rejected sound, in which another cut of it may still be heard as a word


class Rejections:
    """A listener may try several cuts of one sound. Only the likeliest is told, and none if one is a word."""

    def __init__(self, tell: Callable[[Result], None], rate: int) -> None:
        self._tell, self._rate = tell, rate
        self._waiting: list[Result] = []
        self._settled = 0.0  # the end of the last word or told sound

    def passing(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """The listener must read its samples through this, which keeps the time."""
        samples = 0
        for chunk in chunks:
            yield chunk
            samples += len(chunk)
            self._tell_until(samples / self._rate - WAIT_SECONDS)

    def words(self, results: Iterable[Result]) -> Iterator[Result]:
        for result in results:
            same = [other for other in self._waiting if other.start < result.end and result.start < other.end]
            others = [other for other in self._waiting if other not in same]
            if result.word is not None:
                self._waiting = others
                self._tell_until(result.start)
                self._settled = max(self._settled, result.end)
                yield result
            elif (result.start + result.end) / 2 >= self._settled:
                self._waiting = [*others, max([*same, result], key=lambda cut: cut.confidence)]
        self._tell_until(np.inf)

    def _tell_until(self, seconds: float) -> None:
        self._waiting.sort(key=lambda result: result.end)
        while self._waiting and self._waiting[0].end <= seconds:
            self._tell(result := self._waiting.pop(0))
            self._settled = max(self._settled, result.end)
