"""Listening with models of sentences: each whole utterance is decoded as a clip, and nothing else is.

An utterance that holds a wake word is decoded from that word's end. If a pause cuts a sentence in two,
neither half is understood, so a rejected utterance is also tried with the next. An utterance is decoded while
the pause after it is still being awaited, so that the answer is ready when that ends. Times are in seconds.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.decoder import Decoder
from recognizer.listening.clipping import declipped
from recognizer.listening.detector import HOP_SECONDS, Detector, Utterance
from recognizer.listening.heard import Heard
from recognizer.listening.propose import BLOCK_SECONDS
from recognizer.pretrained.encodings import ENCODINGS

PAUSE_SECONDS = 0.7  # of quiet, that end a sentence. It includes the faint sounds on each side of a pause
LONG_PAUSE_SECONDS = 1.5  # the longest between two halves of a sentence
LONGEST_SECONDS = 15.0  # speech that goes on for longer is no command
LEAD_SECONDS = 5.0  # of sound that the detector is given on waking, to learn the background noise from
MOST_IN_VAIN, IN_VAIN_SECONDS = (
    3,
    30.0,
)  # talk has many short pauses, so only so many early decodings may fail

Found = tuple[Decoder, Heard]


class UtteranceListener:
    """The detector rests, except in the time in which a sentence that counts could be under way."""

    def __init__(self, decoders: Sequence[Decoder], rate: int) -> None:
        self._decoders, self._rate = decoders, rate
        self._blocks: deque[np.ndarray] = deque(maxlen=round((LONGEST_SECONDS + 2) / BLOCK_SECONDS))
        self._samples, self._origin = 0, 0.0  # the time at which the detector began
        self._detector: Detector | None = None
        self._rejected: Utterance | None = None  # the last one, if it was
        self._early: tuple[tuple[float, float], list[Found]] | None = (
            None  # its start and end, and the answers
        )
        self._in_vain = deque([-math.inf] * MOST_IN_VAIN, MOST_IN_VAIN)  # the ends of the last that failed

    def feed(self, block: np.ndarray, wake_end: float, awake_until: float) -> list[Found]:
        """Each model's best sentence, however low its confidence, for each utterance that has just ended."""
        self._blocks.append(block)
        self._samples += len(block)
        if self._samples / self._rate > awake_until + LONGEST_SECONDS + PAUSE_SECONDS:
            self._detector = None
            return []
        if not self._detector:
            block = np.concatenate(list(self._blocks)[-round(LEAD_SECONDS / BLOCK_SECONDS) :])
            frames = (round(seconds / HOP_SECONDS) for seconds in (PAUSE_SECONDS, LONGEST_SECONDS))
            self._detector, self._origin = (
                Detector(self._rate, *frames),
                (self._samples - len(block)) / self._rate,
            )
        found = list(self._heard(self._detector.feed(block), wake_end, awake_until))
        if (paused := self._detector.paused) and (utterance := self._in_stream(paused).after(wake_end)):
            self._decode_early(utterance, awake_until)
        return found

    def close(self, wake_end: float, awake_until: float) -> list[Found]:
        return list(self._heard(self._detector.close() if self._detector else (), wake_end, awake_until))

    def _heard(self, utterances: Iterable[Utterance], wake_end: float, awake_until: float) -> Iterator[Found]:
        for found in utterances:
            if not (utterance := self._in_stream(found).after(wake_end)):
                continue
            heard = self._decoded(utterance) if utterance.onset <= awake_until else []
            earlier, self._rejected = self._rejected, utterance if heard else None
            if earlier and earlier.onset > wake_end - PAUSE_SECONDS and not _any_passes(heard):
                joined = self._decoded(both) if (both := self._joined(earlier, utterance)) else []
                heard = joined if _any_passes(joined) else heard
            if _any_passes(heard):
                self._rejected = None
            yield from heard

    def _in_stream(self, found: Utterance) -> Utterance:
        return found._replace(start=found.start + self._origin, onset=found.onset + self._origin)

    def _decode_early(self, utterance: Utterance, awake_until: float) -> None:
        span, is_talk = (utterance.start, utterance.end), utterance.end - self._in_vain[0] < IN_VAIN_SECONDS
        if not (is_talk or utterance.onset > awake_until or (self._early and self._early[0] == span)):
            self._early = span, self._decoded(utterance)
            self._in_vain += [utterance.end] * (not _any_passes(self._early[1]))

    def _joined(self, first: Utterance, second: Utterance) -> Utterance | None:
        """The two with the pause between them, unless that pause or the whole is too long."""
        samples, length = np.concatenate(self._blocks), second.onset + second.length - first.onset
        start, end = (
            round(time * self._rate) - self._samples + len(samples) for time in (first.start, second.end)
        )
        if (
            start < 0
            or length > LONGEST_SECONDS
            or length - first.length - second.length > LONG_PAUSE_SECONDS
        ):
            return None
        return Utterance(Sound(samples[start:end], self._rate), first.start, length, first.onset)

    def _decoded(self, utterance: Utterance) -> list[Found]:
        if self._early and self._early[0] == (utterance.start, utterance.end):
            return self._early[1]
        with ENCODINGS.kept() if len(self._decoders) > 1 else nullcontext():
            results = [decoder.examined(declipped(utterance.sound))[0] for decoder in self._decoders]
        return [
            (
                decoder,
                Heard(
                    **vars(result.later(utterance.start)), threshold=decoder.threshold, sound=utterance.sound
                ),
            )
            for decoder, result in zip(self._decoders, results, strict=True)
        ]


def _any_passes(heard: Iterable[Found]) -> bool:
    return any(one.passes for _, one in heard)
