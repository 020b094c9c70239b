"""From a clip to the word in it, or to no word."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch
from recognizer.decoding.confidence import FLAT_DB, Verifier, checked_threshold
from recognizer.decoding.evidence import Clips
from recognizer.decoding.result import Alternative, Result, Segment
from recognizer.decoding.second_stream import MOST_PENALTY, SecondStream
from recognizer.errors import RecognizerError
from recognizer.features.front_end import Analysis, FrontEnd
from recognizer.matchers.base import Matcher, Matches, margins
from recognizer.matchers.whole_words import WholeWords

if TYPE_CHECKING:
    from recognizer.decoding.old_confidence import Rejector

BLOCK = 1500  # frames matched at once
TOP = 3  # alternatives in a result, unless more are asked for


@dataclass(frozen=True)
class Decoder:
    """With no `rejector`, every answer has the confidence 1."""

    front_end: FrontEnd
    matcher: Matcher
    rejector: "Verifier | Rejector | None"
    second: SecondStream | None = None

    @property
    def threshold(self) -> float:
        return self.rejector.threshold if self.rejector else 0.0

    def results(
        self,
        sounds: Sequence[Sound],
        *,
        top: int = TOP,
        threshold: float | None = None,
        penalties: np.ndarray | None = None,
    ) -> list[Result]:
        """Many clips at once, which is faster than one by one."""
        threshold = self.threshold if threshold is None else checked_threshold(threshold)
        if isinstance(top, bool) or not isinstance(top, int | np.integer) or top < 1:
            raise RecognizerError(f"top must be a whole number, 1 or more, not {top!r}")
        seconds = [sound.seconds for sound in sounds]
        return self.judge(self.front_end(sounds), seconds, top, threshold, sounds, penalties)

    def judge(
        self,
        analysis: Analysis,
        seconds: Sequence[float],
        top: int,
        threshold: float,
        sounds: Sequence[Sound] = (),
        penalties: np.ndarray | None = None,
    ) -> list[Result]:
        """`seconds` is the length of each sound. Without the `sounds`, there is no second stream.

        `penalties` (sounds, words) stand in for those of the second stream.
        """
        results = list[Result]()
        levels, insides = analysis.batch.split(analysis.level), analysis.batch.split(analysis.inside)
        for block in analysis.batch.blocks(BLOCK):
            these = slice(len(results), len(results) + len(block))
            found = self._match(block, sounds[these], None if penalties is None else penalties[these])
            contrast = analysis.contrast[these]
            clips = Clips(
                self.matcher, block, np.concatenate(insides[these]), found, contrast, self.front_end.frame_ms
            )
            confidences = self.rejector.confidence(clips) if self.rejector else 1.0 * (contrast > FLAT_DB)
            for scores, span, confidence in zip(found.scores, found.spans, confidences.tolist(), strict=True):
                index = len(results)
                ranked = self._ranked(scores, top)
                frames = self.front_end.word_span(span, levels[index], analysis.contrast[index])
                times = analysis.starts[index] + self.front_end.seconds(frames)
                start, end = np.clip(times, 0, seconds[index]).tolist()
                results.append(Result(ranked[0].word, confidence, start, end, ranked).at(threshold))
        return results

    def align(self, sound: Sound, word: str) -> list[Segment]:
        """Where the states of a word, or its phones, lie in a sound."""
        analysis = self.front_end([sound])
        way, segments = self.matcher.as_said(word, analysis.batch), []
        for label, *span in self.matcher.align(analysis.batch.frames, way):
            times = np.clip(analysis.starts[0] + self.front_end.seconds(np.array(span)), 0, sound.seconds)
            segments.append(Segment(label, *times.tolist()))
        return segments

    def clips(self, sounds: Sequence[Sound]) -> Clips:
        """What the confidences of some sounds rest on."""
        analysis = self.front_end(sounds)
        found = self._match(analysis.batch, sounds, None)
        return Clips(
            self.matcher, analysis.batch, analysis.inside, found, analysis.contrast, self.front_end.frame_ms
        )

    def _match(self, batch: Batch, sounds: Sequence[Sound], penalties: np.ndarray | None) -> Matches:
        if penalties is None:
            found = self.matcher.match(batch)
            close = np.flatnonzero(margins(found.scores) < MOST_PENALTY)
            if not (self.second and self.second.weight and sounds and len(close)):
                return found
            penalties = np.zeros_like(found.scores)
            penalties[close] = self.second.penalties([sounds[index] for index in close.tolist()])
        assert isinstance(self.matcher, WholeWords)
        return self.matcher.match(batch, penalties)

    def _ranked(self, scores: np.ndarray, top: int) -> tuple[Alternative, ...]:
        alive = np.flatnonzero(scores > -np.inf)
        best: dict[str, float] = {}  # a word that is said in two ways has two models
        for word in alive[np.argsort(-scores[alive], kind="stable")]:
            best.setdefault(self.matcher.words[word], float(scores[word]))
            if len(best) == top:
                break
        return tuple(map(Alternative._make, best.items()))
