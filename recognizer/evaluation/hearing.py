"""Every word that `listen` could report in some recordings, so that one pass serves any threshold."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.listening.streams import listen
from recognizer.model.model import Model
from recognizer.progress import Progress

Source = Callable[[], Iterable[Sound]]  # plays a recording from its start, chunk by chunk


class Findings(NamedTuple):
    words: list[Result]  # however low their confidence
    seconds: float
    error: str | None = None

    def at(self, threshold: float) -> list[Result]:
        return [result for result in self.words if result.confidence >= threshold]


def heard_in(
    sources: Sequence[Source], model: Model, anywhere: bool, jobs: int | None, progress: Progress
) -> list[Findings]:
    found = []
    with serial_blas():
        for heard in in_order(partial(_listened, model, anywhere), sources, jobs or cores()):
            found.append(heard)
            progress("Listening", len(found), len(sources))
    return found


def _listened(model: Model, anywhere: bool, source: Source) -> Findings:
    seconds = 0.0

    def samples(chunks: Iterable[Sound]) -> Iterator[np.ndarray]:
        nonlocal seconds
        for chunk in chunks:
            seconds += chunk.seconds
            yield chunk.samples

    try:
        first = next(chunks := iter(source()))
        stream = samples(chain([first], chunks))
        found = listen(
            [model.decoder], stream, first.rate, threshold=0, anywhere=anywhere, warn=lambda _: None
        )
        words = [heard.as_result() for heard in found]
    except RecognizerError as error:
        return Findings([], 0.0, str(error))
    return Findings(words, seconds)
