"""A trained recognizer."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Union

import numpy as np

from recognizer.audio.read import MAX_SECONDS, from_array, read
from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError
from recognizer.features.front_end import FrontEnd
from recognizer.models.matcher import Matcher
from recognizer.models.rejection import FLAT, Rejector
from recognizer.models.result import Alternative, Result, Segment

Audio = Union[str, os.PathLike[str], "np.typing.ArrayLike"]
BLOCK = 1500  # frames matched at once


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Made by `recognizer.train` or `recognizer.load`. It never changes, so threads may share it."""

    kind: str
    front_end: FrontEnd
    matcher: Matcher
    rejector: Rejector | None
    fingerprints: np.ndarray  # of the clips that it was trained on
    about: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Model {self.kind}, {len(self.words)} words, {self.rate} Hz>"

    @property
    def words(self) -> tuple[str, ...]:
        return self.matcher.words

    @property
    def rate(self) -> int:
        """In Hz. Audio of any other rate is converted to it."""
        return self.front_end.rate

    @property
    def threshold(self) -> float:
        """The confidence under which the answer is no word."""
        return self.rejector.threshold if self.rejector else 0.0

    def recognise(
        self, audio: Audio, rate: int | None = None, *, top: int = 3, threshold: float | None = None
    ) -> Result:
        """The word in an audio file, or in an array of samples at `rate` Hz.

        `top` is the number of alternatives. A `threshold` of 0 always names a word.
        """
        return self.results([as_sound(audio, rate)], top=top, threshold=threshold)[0]

    def stream(
        self, chunks: Iterable["np.typing.ArrayLike"], rate: int, *, threshold: float | None = None
    ) -> Iterator[Result]:
        """Each word in a stream of samples at `rate` Hz, as soon as it has ended. Chunks have any size."""
        from recognizer.models.listening import listen

        return listen(self, chunks, rate, threshold=threshold)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as one file, atomically."""
        from recognizer.models import file

        file.save(self, path)

    def results(
        self, sounds: Sequence[Sound], *, top: int = 3, threshold: float | None = None
    ) -> list[Result]:
        """Many clips at once, which is faster than one by one."""
        threshold = self.threshold if threshold is None else threshold
        if top < 1 or not 0 <= threshold <= 1:
            raise RecognizerError(
                f"top must be 1 or more and threshold from 0 to 1, not {top} and {threshold}"
            )
        analysis, results = self.front_end(sounds), list[Result]()
        for block in analysis.batch.blocks(BLOCK):
            found = self.matcher.match(block)
            confidences = self.rejector.confidence(found.evidence) if self.rejector else np.ones(len(block))
            for scores, span, confidence in zip(found.scores, found.spans, confidences, strict=True):
                index = len(results)
                confidence = float(confidence) if analysis.contrast[index] > FLAT else 0.0
                ranked = self._ranked(scores, top)
                heard = confidence >= threshold
                times = analysis.starts[index] + self.front_end.seconds(span)
                start, end = np.clip(times, 0, sounds[index].seconds).tolist()
                results.append(Result(ranked[0].word if heard else None, confidence, start, end, ranked))
        return results

    def align(self, sound: Sound, word: str) -> list[Segment]:
        """Where the states of a word, or its phones, lie in a sound."""
        analysis = self.front_end([sound])
        segments = []
        for label, *span in self.matcher.align(analysis.batch.frames, self.words.index(word)):
            times = np.clip(analysis.starts[0] + self.front_end.seconds(np.array(span)), 0, sound.seconds)
            segments.append(Segment(label, *times.tolist()))
        return segments

    def _ranked(self, scores: np.ndarray, top: int) -> tuple[Alternative, ...]:
        alive = np.flatnonzero(scores > -np.inf)
        best = alive[np.argsort(-scores[alive], kind="stable")[:top]]
        return tuple(Alternative(self.words[word], float(scores[word])) for word in best)


def as_sound(audio: Audio, rate: int | None, name: str = "array") -> Sound:
    if isinstance(audio, str | os.PathLike):
        return read(audio)
    sound = from_array(audio, rate, name)  # type: ignore[arg-type]
    if sound.seconds > MAX_SECONDS:
        raise RecognizerError(
            f"{name}: is longer than {MAX_SECONDS} s, the limit for a clip: use `Model.stream`"
        )
    return sound
