"""Step 1 of listening: finding, cheaply and generously, the stretches of a stream that may be a word.

A stretch that is not far longer than the longest word is proposed if
- pauses set it apart; or
- a Viterbi pass of the cepstral word models finds it, and it is louder than what comes before and after; or
- with `anywhere`, that pass finds it, and it fits better than the background or than most recent stretches.

In a quiet room that pass also finds parts of a phrase. So there its stretches wait, and the whole goes first.

The stream is taken in steps of a fixed length, so the size of its chunks cannot matter.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch
from recognizer.features.detector import Detector, Utterance
from recognizer.features.front_end import FrontEnd, Spectrogram
from recognizer.features.live_spectrogram import LEAST_HOPS, live_spectrogram
from recognizer.listening.history import History
from recognizer.listening.spotter import Candidate, Spotter
from recognizer.listening.surroundings import MARGIN, Surroundings
from recognizer.matchers.whole_words import WholeWords

SLOWEST = 3.0  # times the usual length of the longest word, that a stretch may last
LEAST_FIT = -2.0  # nats a frame against the background, under which a path of the Viterbi pass starts anew
PATIENCE_SECONDS = 0.32  # the longest stay in a state
WAIT_SECONDS = 0.08  # in which a path may still be bettered
PAUSE_SECONDS = 0.34  # after a stretch, that must be heard to tell whether a pause follows it
LEAST_PAUSE = 4.0  # dB by which a stretch must be louder than both its sides
BEST_OF_A_MINUTE = 20  # stretches inside talk that are worth the judge's time
MARGIN_SECONDS = MARGIN / 1000  # on each side of a stretch
QUIET = 20.0  # dB of a stretch over both its sides, or over recent talk, from which no talk is behind it


class Proposal(NamedTuple):
    sound: Sound
    start: float  # seconds from the start of the stream to that of `sound`
    around: Surroundings | None  # None inside running speech, where nothing is asked of them


def is_quiet(around: Surroundings) -> bool:
    return max(around.pause, around.over_talk) >= QUIET


class Proposer:
    """`front_end` and `matcher` are cepstral."""

    def __init__(self, front_end: FrontEnd, matcher: WholeWords, rate: int, anywhere: bool) -> None:
        self._front_end, self._matcher, self._rate, self._anywhere = front_end, matcher, rate, anywhere
        frame, chains = front_end.frame_ms / 1000, [matcher.core(word) for word in range(len(matcher.words))]
        self._longest = SLOWEST * frame * max(matcher.mean_stays[chain].sum() for chain in chains)
        self._history, self._detector = History(rate, front_end.hop_ms / 1000), Detector(rate)
        self._spotter = Spotter(
            chains, LEAST_FIT, round(PATIENCE_SECONDS / frame), round(WAIT_SECONDS / frame)
        )
        self._frames = front_end.stream()
        self._utterances: deque[Utterance] = deque()
        self._waiting: deque[tuple[float, float]] = deque()  # stretches whose pause has yet to be heard
        self._recent: deque[tuple[float, float]] = deque()  # the last minute's stretches: ends and fits

    def proposals(self, chunks: Iterable[np.ndarray]) -> Iterator[Proposal]:
        """Each as soon as enough has been heard of what follows it."""
        for power in live_spectrogram(self._front_end, self._heard(chunks), self._rate):
            yield from self._step(power, self._history.now - PAUSE_SECONDS)
        if self._history.now >= self._front_end.window_ms / 1000 + 1 / self._rate:
            self._utterances += self._detector.close()
            hops = round(1000 * PAUSE_SECONDS / self._front_end.hop_ms)
            yield from self._step(np.zeros((hops, self._front_end.fft_size // 2 + 1), np.float32), np.inf)

    def _heard(self, chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for block in _blocks(chunks, int(np.ceil(LEAST_HOPS * self._front_end.hop_ms / 1000 * self._rate))):
            self._history.add_samples(block)
            self._utterances += self._detector.feed(block)
            yield block

    def _step(self, power: np.ndarray, settled: float) -> Iterator[Proposal]:
        """`power` is the newest of the spectrogram. A stretch that ended by `settled` need wait no longer."""
        self._history.add_energy(self._front_end.energy(Spectrogram(power)))
        while self._utterances:
            if (utterance := self._utterances.popleft()).length <= self._longest:
                around, *_ = self._history.around(utterance.onset, utterance.onset + utterance.length)
                yield Proposal(utterance.sound, utterance.start, around)
        frames = self._frames.feed(power)
        for found in self._spotter.feed(self._matcher.ratios(Batch.of([frames]))) if len(frames) else ():
            start, end = self._front_end.seconds(np.array([found.first, found.end])).tolist()
            if start < self._history.now and end - start <= self._longest:
                self._waiting.append((start, end))
                if self._anywhere and self._is_promising(found, end):
                    yield Proposal(*self._history.cut(start - MARGIN_SECONDS, end + MARGIN_SECONDS), None)
        while self._waiting and self._waiting[0][1] <= settled:
            start, end = self._waiting[0]
            around, first, last = self._history.around(start, end)
            if not is_quiet(around):  # Whisper would follow the talk in the margins
                first, last = first + MARGIN_SECONDS, last - MARGIN_SECONDS
            elif last > settled:
                break
            self._waiting.popleft()
            if around.pause >= LEAST_PAUSE:
                yield Proposal(*self._history.cut(first, last), around)

    def _is_promising(self, found: Candidate, end: float) -> bool:
        while self._recent and self._recent[0][0] < end - 60:
            self._recent.popleft()
        self._recent.append((end, found.fit))
        return found.fit > 0 or sum(fit > found.fit for _, fit in self._recent) < BEST_OF_A_MINUTE


def _blocks(chunks: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """The same samples, `size` at a time, and at last the rest."""
    rest = np.zeros(0, np.float32)
    for chunk in chunks:
        rest = np.concatenate([rest, chunk], dtype=np.float32)
        while len(rest) >= size:
            yield rest[:size].copy()  # a view would keep its chunk alive
            rest = rest[size:]
    if len(rest):
        yield rest
