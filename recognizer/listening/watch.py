"""Hearing words where no silence sets them apart: over talk or music, or inside running speech.

The spotter proposes a stretch. That is cut out and recognised as a clip, and the two opinions are weighed,
with how far the stretch stands out from what is around it.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.decoding.confidence import log_odds_of, logistic
from recognizer.decoding.decoder import TOP, Decoder
from recognizer.decoding.result import Result
from recognizer.features.front_end import FrontEnd, Spectrogram
from recognizer.features.live_spectrogram import live_spectrogram
from recognizer.listening.spotter import Candidate, Spotter
from recognizer.listening.surroundings import MARGIN, MEMORY, Surroundings, surroundings
from recognizer.listening.verdict import verdict
from recognizer.matchers.cosine_words import CosineWords
from recognizer.matchers.embedded_words import EmbeddedWords
from recognizer.matchers.whole_words import WholeWords

PATIENCE_MS = 320  # see `Spotter`
CEPSTRAL, PRETRAINED = (-3.0, 120), (-6.0, 40)  # its least fit in nats a frame, and its wait in ms
SHORT_MS = 450  # talk is full of likenesses of any word shorter than this
STANDS_OUT = (8.0, 2.0)  # dB of pause, and over the talk, from which a stretch is no part of that talk
ALONE = 14.0  # dB of both, from which `anywhere` too counts them in its favour
EDGE_MS = (80, 160)  # before and after such a stretch, that are its own
CEPSTRAL_HANDICAP = 12.0  # cepstra with no other stream to agree with them count as so much worse a support


def can_spot(decoder: Decoder) -> bool:
    matcher = decoder.second.matcher if decoder.second else decoder.matcher
    return isinstance(matcher, WholeWords) and matcher.spots


def too_short(decoder: Decoder) -> list[str]:
    """The words that cannot be told from running speech."""
    # Whisper's word models also cover the pauses beside a word.
    spotting = decoder.second if decoder.second and isinstance(decoder.matcher, CosineWords) else decoder
    if not (can_spot(decoder) and isinstance(matcher := spotting.matcher, WholeWords)):
        return []
    short = (
        word
        for index, word in enumerate(matcher.words)
        if matcher.mean_stays[matcher.core(index)].sum() * spotting.front_end.frame_ms < SHORT_MS
    )
    return list(dict.fromkeys(short))


def watch(
    decoder: Decoder,
    chunks: Iterable[np.ndarray],
    rate: int,
    threshold: float,
    anywhere: bool,
    thorough: bool,
) -> Iterator[Result]:
    """Words and rejected sounds. A hopeless stretch gets no answer, unless `thorough`."""
    front_end, matcher = decoder.front_end, decoder.matcher
    assert isinstance(matcher, WholeWords)
    chains = [matcher.core(word) for word in range(len(matcher.words))]
    embedded = isinstance(matcher, EmbeddedWords)
    least_fit, wait_ms = PRETRAINED if embedded else CEPSTRAL
    patience, wait = (max(round(ms / front_end.frame_ms), 1) for ms in (PATIENCE_MS, wait_ms))
    spotter = Spotter(chains, least_fit, patience, wait, by_mean=embedded)
    frames, past = front_end.stream(), _Past(front_end, max(map(len, chains)) * patience + wait)
    told = 0.0  # the end of the last word; two stretches side by side may prove to be the same one

    # Silence follows the stream, so that its last frames can be completed.
    silence = np.zeros((2 * front_end.foresight, front_end.fft_size // 2 + 1), np.float32)
    for power in chain(live_spectrogram(front_end, chunks, rate), [silence]):
        past.add(power)
        length = float(front_end.hop_seconds(past.end - len(silence))) if power is silence else np.inf
        if not len(new := frames.feed(power)):
            continue
        for candidate in spotter.feed(matcher.ratios(Batch.of([new]))):
            if front_end.seconds(candidate.first + candidate.end) / 2 < told:
                continue
            first, end = (frame * front_end.hops_per_frame for frame in (candidate.first, candidate.end))
            around = past.around(first, end)
            inside = anywhere and min(around.pause, around.over_talk) < ALONE
            least = 0 if thorough else threshold
            result = _judged(decoder, candidate, None if inside else around, past, length, least)
            if result and (result.start + result.end) / 2 >= told:
                if result.confidence >= threshold:
                    told = max(result.end, float(front_end.seconds(candidate.end)))
                yield result.at(threshold)


def _judged(
    decoder: Decoder,
    candidate: Candidate,
    around: Surroundings | None,
    past: "_Past",
    length: float,
    threshold: float,
) -> Result | None:
    front_end, usual = decoder.front_end, log_odds_of(decoder.threshold)
    first, end = (frame * front_end.hops_per_frame for frame in (candidate.first, candidate.end))

    def confidence(**opinions: float) -> float:
        return float(
            logistic(usual + verdict(candidate.fit, (end - first) * front_end.hop_ms, around, **opinions))
        )

    # Each opinion is asked only if the word could still pass, which spares most of them in talk.
    opinions = {} if decoder.second else {"support": candidate.fit - CEPSTRAL_HANDICAP}
    if confidence(**opinions) < threshold:
        return None
    cut = past.cut(around.first, around.end) if around else past.cut(first, end, (MARGIN, MARGIN))
    [result] = decoder.judge(front_end.analyse([cut]), [length], TOP, 0)
    opinions["clip"] = log_odds_of(result.confidence) - usual
    if result.word != decoder.matcher.words[candidate.word] or not result.confidence:
        return None
    if decoder.second and confidence(**opinions) >= threshold:
        opinions["support"] = decoder.second.support(past.cut(first, end, EDGE_MS).power, candidate.word)
    return replace(result, confidence=confidence(**opinions))


class _Past:
    """The last rows of a stream's spectrogram, back to `MEMORY` before a stretch that began `frames` ago.

    Only what has surely come is ever looked at, so the size of the chunks cannot matter.
    """

    def __init__(self, front_end: FrontEnd, frames: int) -> None:
        self._front_end = front_end
        # Frames come late, by what they see ahead.
        self._kept = self._hops(MEMORY) + (frames + 1) * front_end.hops_per_frame + 2 * front_end.foresight
        self._pieces: deque[tuple[int, np.ndarray]] = deque()  # each with its first hop
        self._lone: deque[tuple[int, int]] = deque(maxlen=50)  # the stretches that stood out
        self._energy, self.end = np.zeros(0, np.float32), 0

    def add(self, power: np.ndarray) -> None:
        while len(self._pieces) > 1 and self.end - self._pieces[1][0] >= self._kept:
            self._pieces.popleft()
        self._pieces.append((self.end, power))
        self._energy = np.concatenate(
            [self._energy[-self._kept :], self._front_end.energy(Spectrogram(power))]
        )
        self.end += len(power)

    def cut(self, first: int, end: int, margins: tuple[int, int] = (0, 0)) -> Spectrogram:
        before, after = map(self._hops, margins)
        first, end = max(first - before, 0), end + min(after, self._front_end.foresight)
        rows = [power[max(first - at, 0) : end - at] for at, power in self._pieces if at < end]
        return Spectrogram(np.concatenate(rows), first * self._front_end.hop / self._front_end.rate)

    def around(self, first: int, end: int) -> Surroundings:
        """Its hops are counted from the start of the stream."""
        start, known = max(first - self._hops(MEMORY), 0), end + self._front_end.foresight
        oldest = self.end - len(self._energy)
        energy, (before, after) = self._energy[start - oldest : known - oldest], map(self._hops, EDGE_MS)
        words = np.zeros(len(energy), bool)
        for begun, ended in self._lone:
            words[max(begun - before - start, 0) : max(ended + after - start, 0)] = True
        found = surroundings(energy, words, first - start, end - start, self._front_end.hop_ms)
        if found.pause > STANDS_OUT[0] and found.over_talk > STANDS_OUT[1]:
            self._lone.append((first, end))
        return found._replace(first=start + found.first, end=min(start + found.end, known))

    def _hops(self, milliseconds: float) -> int:
        return round(milliseconds / self._front_end.hop_ms)
