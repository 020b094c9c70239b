"""Hearing the words that pauses set apart."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Result
from recognizer.features.detector import HISTORY, HOP_SECONDS, utterances
from recognizer.features.voicing import has_pitch
from recognizer.listening.judge import SILENCE
from recognizer.listening.surroundings import MEMORY, surroundings

# Log-odds more, that the model's own threshold asks of a sound:
UNPITCHED = 3.0  # with no pitch
PER_DECIBEL, CLEAR, MOST = 1.0, 3.0, 6.0  # for each dB that it lacks to be CLEAR of the talk, and in all


def between_pauses(
    decoder: Decoder, chunks: Iterable[np.ndarray], rate: int, threshold: float | None
) -> Iterator[Result]:
    """Talk and kitchens make far more sounds than words, and a few of so many would pass."""
    levels = _Levels(rate)
    for utterance in utterances(levels.passing(chunks), rate):
        result = decoder.results([utterance.sound], threshold=threshold)[0].later(utterance.start)
        if result.word is not None and threshold is None:
            usual = log_odds_of(decoder.threshold)
            spare = log_odds_of(result.confidence) - usual - levels.doubt(result, utterance.end)
            if 0 <= spare < UNPITCHED and not decoder.front_end.clicks and not has_pitch(utterance.sound):
                spare -= UNPITCHED
            if spare < 0:
                result = replace(result, word=None, confidence=float(logistic(usual + spare)))
        yield result


class _Levels:
    """The energy of each hop of the last seconds of a stream, and of its newest chunk."""

    def __init__(self, rate: int) -> None:
        self._hop, self._rate = round(HOP_SECONDS * rate), rate
        self._memory = round(MEMORY / 1000 / HOP_SECONDS)
        self._energy, self._hops = np.zeros(0), 0
        self._words: deque[tuple[int, int]] = deque(maxlen=50)

    def passing(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        rest = np.zeros(0, np.float32)
        for chunk in chunks:
            rest = np.concatenate([rest, chunk])
            if count := len(rest) // self._hop:
                hops, rest = np.split(rest, [count * self._hop])
                kept = self._energy[-self._memory - 2 * HISTORY :]
                self._energy = np.concatenate([kept, hops.reshape(count, -1).var(axis=1)])
                self._hops += count
            yield chunk

    def doubt(self, word: Result, until: float) -> float:
        """In log-odds. Only what came before `until` counts, so the size of the chunks cannot matter."""
        first, end, known = (int(time * self._rate / self._hop) for time in (word.start, word.end, until))
        start, oldest = max(first - self._memory, 0), self._hops - len(self._energy)
        energy = self._energy[start - oldest : known - oldest]
        if not 0 <= first - start < len(energy):
            return 0.0
        words = np.zeros(len(energy), bool)
        for begun, ended in self._words:
            words[max(begun - start, 0) : max(ended - start, 0)] = True
        found = surroundings(energy, words, first - start, max(end, first + 1) - start, 1000 * HOP_SECONDS)
        if found.over_talk > CLEAR:
            self._words.append((first, end))
        return (
            0.0
            if found.silence >= SILENCE
            else float(np.clip(PER_DECIBEL * (CLEAR - found.over_talk), 0, MOST))
        )
