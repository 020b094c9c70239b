"""Step 1 of listening: finding, cheaply and generously, the stretches of a stream that may be a word.

A stretch is proposed if it is not far longer than the longest word, and
- pauses set it apart; or
- the model's first pass spots a word in it, and it is louder than the steady noise; or
- the model has no first pass, and it is the loudest part of a longer sound between pauses, amid talk.

The first pass also finds its words in sounds that are only like them, such as "alexa" in "alexander". So
where quiet sets apart a sound that is little more than the spotted word, only that whole sound is proposed.

Each is proposed once enough has been heard to tell whether a pause follows it. The first pass rests while
nothing is audible: see `lull`. Times are in seconds.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.compute.batch import Batch
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.first_pass import FirstPass
from recognizer.features import detector
from recognizer.listening.analysis import StreamAnalysis
from recognizer.listening.chunks import in_blocks
from recognizer.listening.lull import Lull
from recognizer.listening.spotter import Candidate, Spotter
from recognizer.listening.surroundings import AFTER, QUIET_DB, Surroundings

SLOW = 1.5  # times the usual length of the longest word, that a word seldom outlasts
SLOWEST = 3.0  # times that length, from which a stretch is no word
FASTEST = 2.5  # times faster than the shortest word, from which a sound is more likely a knock
PATIENCE = 0.25  # the longest stay in a state
WAIT = 0.08  # in which a spotted word may still be bettered
REACH = 0.3  # by which a sound may outlast a spotted word at either end, and be little more than it
PAUSE = detector.PAUSE * detector.HOP_SECONDS
SHORTEST_GAP = 0.06  # of quiet, that may be the start of a pause
STEP = 0.08  # the length of a block
LOOK = 3  # blocks that the first pass hears at once while no proposal is due, which takes half the time
SETTLED = 1.5  # with nothing audible, after which a lull begins
MARGIN = 0.12  # that is cut out on each side of a spotted word, for its faint sounds


class Stretch(NamedTuple):
    start: float
    end: float
    spotted: float  # the first pass's score for the best word in it, times a frame's seconds; 0 for none
    covered: float = 0.0  # the share of it that that word fills

    def holds(self, other: "Stretch") -> bool:
        return self.start <= (other.start + other.end) / 2 <= self.end


class Proposal(NamedTuple):
    stretch: Stretch
    around: Surroundings
    sound: Sound  # to be decoded
    start: float  # of `sound`
    spare: float = 0.0  # the logarithm of the longest word's usual seconds over the stretch's
    is_lone_word: bool = False  # it stands alone and is about as long as a word, which is sign enough
    model: int = 0  # the one that is to judge it, by its place among those that listen


def proposals(decoder: Decoder, chunks: Iterable[np.ndarray], rate: int) -> Iterator[Proposal]:
    """All those of a stream in which no word is reported."""
    proposer = Proposer([decoder], rate)
    for block in in_blocks(chunks, round(STEP * rate)):
        yield from proposer.feed(block)
    yield from proposer.close()


class Proposer:
    """For several models at once. They share the search for pauses, and a front end where they can."""

    def __init__(self, decoders: Sequence[Decoder], rate: int) -> None:
        self._detector, self._analyses, self._models = detector.Detector(rate), list[StreamAnalysis](), []
        for decoder in decoders:
            front_end = (decoder.first_pass or decoder).front_end
            if not (analysis := next((one for one in self._analyses if one.serves(front_end)), None)):
                self._analyses.append(analysis := StreamAnalysis(front_end, rate))
            self._models.append(_ModelProposer(decoder.first_pass, analysis))
        self._unheard: list[np.ndarray] = []  # the blocks since the last look
        self._lull: Lull | None = None
        self._next_check = SETTLED  # for a lull

    @property
    def now(self) -> float:
        return self._analyses[0].history.now

    def feed(self, block: np.ndarray) -> list[Proposal]:
        """Blocks of STEP seconds give the same proposals whatever chunks they came in."""
        if not self._lull:
            return self._hear(block)
        if not self._lull.lasts(block):
            return self._wake()
        if (samples := self._lull.due()) is None:
            return []
        sounds = list(self._detector.feed(samples, at_once=True))
        skipped = [analysis.feed(samples, may_skip=not sounds) for analysis in self._analyses]
        return self._proposed(sounds, closing=False) + ([] if all(skipped) else self._wake())

    def close(self) -> list[Proposal]:
        return self._wake() + self._look(list(self._detector.close()), closing=True)

    def mark_word(self, start: float, end: float) -> None:
        """So that it does not count as talk."""
        for analysis in self._analyses:
            analysis.history.mark_word(start, end)

    def _hear(self, block: np.ndarray) -> list[Proposal]:
        self._unheard.append(block)
        sounds = list(self._detector.feed(block))
        now = self.now + len(self._unheard) * STEP
        if not (sounds or len(self._unheard) == LOOK or any(model.is_due(now) for model in self._models)):
            return []
        found = self._look(sounds, closing=False)
        if now >= self._next_check:
            self._next_check, history = now + SETTLED / 2, self._analyses[0].history
            if history.is_silent_since(now - SETTLED):
                self._lull = Lull(history.cut(now - SETTLED, now)[0].samples)
        return found

    def _wake(self) -> list[Proposal]:
        held, self._lull = self._lull.held if self._lull else [], None
        self._next_check = self.now + len(held) * STEP + SETTLED / 2
        return [proposal for block in held for proposal in self._hear(block)]

    def _look(self, sounds: list[detector.Utterance], closing: bool) -> list[Proposal]:
        samples, self._unheard = np.concatenate([np.zeros(0, np.float32), *self._unheard]), []
        for analysis in self._analyses:  # silence follows a stream, so that its last frames can be completed
            analysis.feed(samples, closing * (AFTER[1] + REACH))
        return self._proposed(sounds, closing)

    def _proposed(self, sounds: list[detector.Utterance], closing: bool) -> list[Proposal]:
        return [
            proposal._replace(model=number)
            for number, model in enumerate(self._models)
            for proposal in model.look(sounds, closing)
        ]


class _ModelProposer:
    def __init__(self, first_pass: FirstPass | None, analysis: StreamAnalysis) -> None:
        self._history = analysis.history
        self._spotting = _Spotting(first_pass, analysis) if first_pass else None
        lengths = list(first_pass.seconds.values()) if first_pass else [0, np.inf]
        self._shortest_word, self._longest_word = min(lengths), max(lengths)  # their usual seconds
        self._most = SLOWEST * self._longest_word  # that a stretch may last
        self._waiting: list[Stretch] = []  # spotted words
        self._sounds: deque[Proposal] = deque()  # between pauses, that the first pass has yet to score
        self._whole: deque[Stretch] = deque(maxlen=4)  # the last sounds that quiet set apart
        self._last_end = 0.0  # that of the last sound between pauses

    def is_due(self, now: float) -> bool:
        """Whether there may be a proposal to make."""
        words = self._waiting + (self._spotting.pending if self._spotting else [])
        return bool(self._sounds) or any(now - word.end >= AFTER[1] for word in words)

    def look(self, sounds: list[detector.Utterance], closing: bool) -> list[Proposal]:
        self._waiting += self._spotting.look() if self._spotting else []
        self._sounds += (self._between_pauses(sound) for sound in sounds if sound.length <= self._most)
        found = []
        while self._sounds and (closing or self._is_scored(self._sounds[0])):
            found.append(sound := self._scored(self._sounds.popleft()))
            if not self._spotting and not sound.around.is_alone and sound.around.over_talk < QUIET_DB:
                found += self._loudest_part(sound.stretch)
        due = [word for word in self._waiting if closing or (not self._sounds and self._is_due(word))]
        self._waiting = [word for word in self._waiting if word not in due]
        return found + [self._cut_out(word) for word in due if self._is_worth_cutting(word)]

    def _between_pauses(self, sound: detector.Utterance) -> Proposal:
        stretch = Stretch(sound.onset, sound.onset + sound.length, 0.0)
        around, self._last_end = self._history.around(stretch.start, stretch.end), stretch.end
        if around.is_quiet:
            self._whole.append(stretch)
        fits = self._shortest_word / FASTEST <= sound.length <= SLOW * self._longest_word
        is_lone_word = around.is_alone and fits
        return Proposal(stretch, around, sound.sound, sound.start, self._spare(stretch), is_lone_word)

    def _is_scored(self, sound: Proposal) -> bool:
        """Whether the first pass has got past it, or need not."""
        late = self._history.now - sound.stretch.end
        return not self._spotting or sound.is_lone_word or late >= self._spotting.delay

    def _scored(self, sound: Proposal) -> Proposal:
        recent = self._spotting.recent if self._spotting else []
        start, end, *_ = sound.stretch
        if not (best := max(filter(sound.stretch.holds, recent), key=attrgetter("spotted"), default=None)):
            return sound
        covered = (min(best.end, end) - max(best.start, start)) / (end - start)
        return sound._replace(stretch=Stretch(start, end, best.spotted, covered))

    def _loudest_part(self, sound: Stretch) -> list[Proposal]:
        part = Stretch(*self._history.loudest(sound.start, sound.end), 0.0)
        return [self._cut_out(part)] if sound.end - sound.start > part.end - part.start + REACH else []

    def _is_due(self, word: Stretch) -> bool:
        """After a pause, it also waits while another is under way, which would bring the whole sound."""
        now, energy = self._history.now, self._history.energy
        if not AFTER[1] <= now - word.end < REACH + PAUSE or self._last_end > word.start:
            return now - word.end >= AFTER[1]
        sides = (energy(end - SHORTEST_GAP, end).max() for end in (word.start - REACH, now))
        return bool(max(sides) >= energy(word.start, word.end).max() / 10 ** (QUIET_DB / 10))

    def _is_worth_cutting(self, word: Stretch) -> bool:
        is_all = (
            whole.holds(word) and max(word.start - whole.start, whole.end - word.end) <= REACH
            for whole in self._whole
        )
        fits = word.start < self._history.now and word.end - word.start <= self._most
        return fits and not any(is_all) and self._history.is_audible(word.start, word.end)

    def _cut_out(self, word: Stretch) -> Proposal:
        cut = self._history.cut(word.start - MARGIN, word.end + MARGIN)
        return Proposal(word, self._history.around(word.start, word.end), *cut, self._spare(word))

    def _spare(self, stretch: Stretch) -> float:
        return math.log(self._longest_word / (stretch.end - stretch.start))


class _Spotting:
    """A first pass at work on a stream."""

    def __init__(self, first_pass: FirstPass, analysis: StreamAnalysis) -> None:
        self._front_end, self._matcher = first_pass.front_end, first_pass.matcher
        self._analysis, self._step = analysis, self._front_end.frame_ms / 1000
        analysis.make_frames()
        self._spotter = Spotter(first_pass.chains, *(max(round(s / self._step), 1) for s in (PATIENCE, WAIT)))
        self._given: deque[Stretch] = deque(maxlen=8)
        self.delay = self._front_end.foresight * self._front_end.hop_ms / 1000 + WAIT  # after a word's end

    def look(self) -> list[Stretch]:
        if not len(frames := self._analysis.frames):
            return []
        scores = self._matcher.ratios(Batch(frames, np.array([0, len(frames)]))) + self._matcher.SLACK
        self._given += (found := list(map(self._stretch, self._spotter.feed(scores))))
        return found

    @property
    def pending(self) -> list[Stretch]:
        """The word that may yet be bettered, if there is one."""
        return [self._stretch(self._spotter.pending)] if self._spotter.pending else []

    @property
    def recent(self) -> list[Stretch]:
        """The last few words."""
        return [*self._given, *self.pending]

    def _stretch(self, found: Candidate) -> Stretch:
        start, end = self._analysis.seconds(found.first), self._analysis.seconds(found.end)
        return Stretch(start, end, found.score * self._step, covered=1.0)
