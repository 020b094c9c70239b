"""Listening with models of sentences: each whole utterance is decoded as a clip, and nothing else is."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext

import numpy as np

from recognizer.decoding.decoder import Decoder
from recognizer.listening.clipping import declipped
from recognizer.listening.detector import HOP_SECONDS, Detector, Utterance
from recognizer.listening.heard import Heard
from recognizer.pretrained.encodings import ENCODINGS

PAUSE_SECONDS = 0.7  # of quiet, that end a sentence. It includes the faint sounds on each side of a pause
LONGEST_SECONDS = 15.0  # speech that goes on for longer with no such pause is no command


class UtteranceListener:
    def __init__(self, decoders: Sequence[Decoder], rate: int) -> None:
        self._decoders = decoders
        self._detector = Detector(rate, *(round(s / HOP_SECONDS) for s in (PAUSE_SECONDS, LONGEST_SECONDS)))

    def feed(self, block: np.ndarray) -> list[Heard]:
        """Each model's best sentence, however low its confidence, for each utterance that has just ended."""
        return list(self._heard(self._detector.feed(block)))

    def close(self) -> list[Heard]:
        return list(self._heard(self._detector.close()))

    def _heard(self, utterances: Iterable[Utterance]) -> Iterator[Heard]:
        for utterance in utterances:
            with ENCODINGS.kept() if len(self._decoders) > 1 else nullcontext():
                results = [decoder.examined(declipped(utterance.sound))[0] for decoder in self._decoders]
            for decoder, result in zip(self._decoders, results, strict=True):
                yield Heard(
                    **vars(result.later(utterance.start)), threshold=decoder.threshold, sound=utterance.sound
                )
