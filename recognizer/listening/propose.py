"""Step 1 of listening: finding, cheaply and generously, the stretches of a stream that may be a word.

A stretch is proposed if it is not far longer than the longest word, and
- pauses set it apart; or
- the model's first pass spots a word in it, and it is louder than the background noise; or
- the model has no first pass, and it is the loudest part of a longer sound between pauses, amid talk.

The first pass also spots its words inside similar ones, such as "alexa" in "alexander". So if a sound with
quiet on both sides is only a little longer than the word spotted in it, only the whole sound is proposed.

A sound that begins with a wake word is proposed without it, since the rest may be a command.

A stretch is proposed once enough has been heard to tell whether a pause follows it. The first pass rests
while nothing is audible: see `silence_gate`. Times are in seconds.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.first_pass import FirstPass
from recognizer.listening import detector
from recognizer.listening.analysis import StreamAnalysis
from recognizer.listening.chunks import in_blocks
from recognizer.listening.history import History
from recognizer.listening.silence_gate import Lull
from recognizer.listening.spotter import Candidate, Spotter
from recognizer.listening.surroundings import WINDOW_AFTER
from recognizer.rejection.streams import QUIET_DB, Surroundings

# Limits on the length of a stretch, relative to the usual lengths of the model's words.
SLOW_WORD_RATIO = 1.5  # a word seldom outlasts the longest by this factor, so a longer lone sound is screened
MAX_LENGTH_RATIO = 3.0  # a stretch over this many times the longest word is never proposed
FAST_WORD_RATIO = 2.5  # a lone sound this many times shorter than any word may be a knock, and is screened

MAX_STATE_SECONDS = 0.25  # the longest duration of a state in the first pass
SPOT_WAIT_SECONDS = 0.08  # the first pass holds a spotted word this long, in case a better one ends
OVERHANG_SECONDS = 0.3  # a sound that outlasts a spotted word by at most this at each end is proposed whole
PAUSE_SECONDS = detector.PAUSE_FRAMES * detector.HOP_SECONDS  # of quiet, after which a sound has ended
MIN_GAP_SECONDS = 0.06  # this much quiet may be the start of a pause
BLOCK_SECONDS = 0.08  # the stream is fed in blocks of this length
BLOCKS_PER_ANALYSIS = 3  # analysed at once while no proposal is due, which halves the first pass's time
LULL_AFTER_SECONDS = 1.5  # a lull begins once nothing has been audible for this long
MARGIN_SECONDS = 0.12  # cut out with a spotted word on each side, for its faint sounds


class Stretch(NamedTuple):
    start: float
    end: float
    spotted: float  # the first pass's score for the best word in it, times seconds per frame; 0 if none
    covered: float = 0.0  # the share of the stretch that the spotted word fills

    def holds(self, other: "Stretch") -> bool:
        """Whether the middle of `other` lies in this stretch."""
        return self.start <= (other.start + other.end) / 2 <= self.end


class Proposal(NamedTuple):
    stretch: Stretch
    around: Surroundings
    sound: Sound  # to be decoded
    start: float  # of `sound`, in the stream
    spare: float = 0.0  # log(usual length of the longest word / length of the stretch)
    is_lone_word: bool = False  # it stands alone and is about as long as a word, so it skips the screen
    model: int = 0  # the index of the model that is to judge it
    is_piece: bool = False  # it was cut out of the sound around it, and does not lie between pauses


def proposals(decoder: Decoder, chunks: Iterable[np.ndarray], rate: int) -> Iterator[Proposal]:
    """Every proposal that one model makes for a stream, if none of them is accepted as a word."""
    proposer = Proposer([decoder], rate)
    for block in in_blocks(chunks, round(BLOCK_SECONDS * rate)):
        yield from proposer.feed(block)
    yield from proposer.close()


class Proposer:
    """Proposes stretches for several models, which share the pause detector and any equal front ends."""

    def __init__(self, decoders: Sequence[Decoder], rate: int) -> None:
        self._detector, self._analyses, self._models = detector.Detector(rate), list[StreamAnalysis](), []
        for decoder in decoders:
            front_end = (decoder.first_pass or decoder).front_end
            if not (analysis := next((one for one in self._analyses if one.serves(front_end)), None)):
                self._analyses.append(analysis := StreamAnalysis(front_end, rate))
            self._models.append(_ModelProposer(decoder.first_pass, analysis))
        self._queued: list[np.ndarray] = []  # blocks that only the pause detector has had
        self._lull: Lull | None = None
        self._next_lull_check = LULL_AFTER_SECONDS
        self.is_awaited = False  # whether a word waits to hear what follows it, so no block may be queued
        self.wake_end = -math.inf  # of the last wake word; a sound that holds one is proposed from there on

    @property
    def now(self) -> float:
        return self.history(0).now

    def history(self, model: int) -> History:
        return self._models[model].history

    def feed(self, block: np.ndarray) -> list[Proposal]:
        """Take the next block. Blocks of BLOCK_SECONDS make the proposals independent of the chunk size."""
        if not self._lull:
            return self._hear(block)
        if not self._lull.lasts(block):
            return self._end_lull()
        if (samples := self._lull.next_batch()) is None:
            return []
        if sounds := list(self._detector.feed(samples, at_once=True)):
            for analysis in self._analyses:
                analysis.feed(samples)
            return self._proposed(sounds, closing=False) + self._end_lull()
        silent = [analysis.skim(samples) for analysis in self._analyses]
        return self._proposed([], closing=False) + ([] if all(silent) else self._end_lull())

    def close(self) -> list[Proposal]:
        return self._end_lull() + self._analyse(list(self._detector.close()), closing=True)

    def mark_word(self, start: float, end: float) -> None:
        """Mark an accepted word, so that later stretches do not count it as talk."""
        for analysis in self._analyses:
            analysis.history.mark_word(start, end)

    def _hear(self, block: np.ndarray) -> list[Proposal]:
        """Take a block outside a lull. It is analysed once a proposal may be due, or enough have come."""
        self._queued.append(block)
        sounds = list(self._detector.feed(block))
        now = self.now + len(self._queued) * BLOCK_SECONDS
        is_full = len(self._queued) == BLOCKS_PER_ANALYSIS or self.is_awaited
        if not (sounds or is_full or any(model.is_due(now) for model in self._models)):
            return []
        found = self._analyse(sounds, closing=False)
        if now >= self._next_lull_check:
            self._next_lull_check, history = now + LULL_AFTER_SECONDS / 2, self._analyses[0].history
            if history.is_silent_since(now - LULL_AFTER_SECONDS):
                self._lull = Lull(history.cut(now - LULL_AFTER_SECONDS, now)[0].samples)
        return found

    def _end_lull(self) -> list[Proposal]:
        """End the lull, if there is one, and catch up on the blocks that it held."""
        held, self._lull = self._lull.held if self._lull else [], None
        self._next_lull_check = self.now + len(held) * BLOCK_SECONDS + LULL_AFTER_SECONDS / 2
        return [proposal for block in held for proposal in self._hear(block)]

    def _analyse(self, sounds: list[detector.Utterance], closing: bool) -> list[Proposal]:
        samples, self._queued = np.concatenate([np.zeros(0, np.float32), *self._queued]), []
        for analysis in self._analyses:  # at the end, pad with silence to complete the last frames
            analysis.feed(samples, closing * (WINDOW_AFTER[1] + OVERHANG_SECONDS))
        return self._proposed(sounds, closing)

    def _proposed(self, sounds: list[detector.Utterance], closing: bool) -> list[Proposal]:
        sounds = [rest for sound in sounds if (rest := sound.after(self.wake_end))]
        return [
            proposal._replace(model=number)
            for number, model in enumerate(self._models)
            for proposal in model.propose(sounds, closing, self.wake_end)
        ]


class _ModelProposer:
    """One model's proposals: it merges the sounds between pauses with the words of its first pass."""

    def __init__(self, first_pass: FirstPass | None, analysis: StreamAnalysis) -> None:
        self.history = analysis.history
        self._spotting = _Spotting(first_pass, analysis) if first_pass else None
        lengths = list(first_pass.seconds.values()) if first_pass else [0, np.inf]
        self._shortest_word, self._longest_word = min(lengths), max(lengths)  # usual lengths
        self._max_length = MAX_LENGTH_RATIO * self._longest_word  # of a stretch
        self._waiting: list[Stretch] = []  # words that are spotted, but not yet proposed
        self._unscored: deque[Proposal] = deque()  # sounds between pauses that await the first pass's score
        self._quiet_sounds: deque[Stretch] = deque(maxlen=4)  # the latest sounds with quiet on both sides
        self._last_sound_end = 0.0  # of the latest sound between pauses

    def is_due(self, now: float) -> bool:
        """Whether there may be a proposal to make."""
        words = self._waiting + (self._spotting.pending if self._spotting else [])
        return bool(self._unscored) or any(now - word.end >= WINDOW_AFTER[1] for word in words)

    def propose(self, sounds: list[detector.Utterance], closing: bool, wake_end: float) -> list[Proposal]:
        """The proposals that are due, given the detector's new `sounds` and the latest frames."""
        self._waiting += self._spotting.new_words() if self._spotting else []
        self._unscored += (
            self._between_pauses(sound) for sound in sounds if sound.length <= self._max_length
        )
        found = []
        while self._unscored and (closing or self._is_scored(self._unscored[0])):
            found.append(sound := self._scored(self._unscored.popleft()))
            if not self._spotting and not sound.around.is_alone and sound.around.over_talk < QUIET_DB:
                found += self._loudest_part(sound.stretch)
        due = [word for word in self._waiting if closing or (not self._unscored and self._is_word_due(word))]
        self._waiting = [word for word in self._waiting if word not in due]
        return found + [
            self._cut_out(word, wake_end)
            for word in due
            if self._is_worth_cutting(word) and word.end > wake_end
        ]

    def _between_pauses(self, sound: detector.Utterance) -> Proposal:
        stretch = Stretch(sound.onset, sound.onset + sound.length, 0.0)
        around, self._last_sound_end = self.history.around(stretch.start, stretch.end), stretch.end
        if around.is_quiet:
            self._quiet_sounds.append(stretch)
        fits = self._shortest_word / FAST_WORD_RATIO <= sound.length <= SLOW_WORD_RATIO * self._longest_word
        is_lone_word = around.is_alone and fits
        return Proposal(stretch, around, sound.sound, sound.start, self._spare(stretch), is_lone_word)

    def _is_scored(self, sound: Proposal) -> bool:
        """Whether the first pass has got past the end of a sound, or its score is not needed."""
        elapsed = self.history.now - sound.stretch.end
        return not self._spotting or sound.is_lone_word or elapsed >= self._spotting.delay

    def _scored(self, sound: Proposal) -> Proposal:
        """The sound, with the score of the best word that the first pass spotted in it."""
        recent = self._spotting.recent if self._spotting else []
        start, end, *_ = sound.stretch
        if not (best := max(filter(sound.stretch.holds, recent), key=attrgetter("spotted"), default=None)):
            return sound
        covered = (min(best.end, end) - max(best.start, start)) / (end - start)
        return sound._replace(stretch=Stretch(start, end, best.spotted, covered))

    def _loudest_part(self, sound: Stretch) -> list[Proposal]:
        """A proposal for the loudest part of a sound, unless that is nearly all of it."""
        part = Stretch(*self.history.loudest(sound.start, sound.end), 0.0)
        is_shorter = sound.end - sound.start > part.end - part.start + OVERHANG_SECONDS
        return [self._cut_out(part)] if is_shorter else []

    def _is_word_due(self, word: Stretch) -> bool:
        """Whether enough has been heard after a spotted word to propose it.

        A word with quiet on both sides waits longer, since the detector may yet propose the whole sound.
        """
        now, energy = self.history.now, self.history.energy
        may_wait = WINDOW_AFTER[1] <= now - word.end < OVERHANG_SECONDS + PAUSE_SECONDS
        if not may_wait or self._last_sound_end > word.start:
            return now - word.end >= WINDOW_AFTER[1]
        sides = (energy(end - MIN_GAP_SECONDS, end).max() for end in (word.start - OVERHANG_SECONDS, now))
        return bool(max(sides) >= energy(word.start, word.end).max() / 10 ** (QUIET_DB / 10))

    def _is_worth_cutting(self, word: Stretch) -> bool:
        """Whether a spotted word is audible, not too long, and not already proposed as a whole sound."""
        proposed_whole = (
            whole.holds(word) and max(word.start - whole.start, whole.end - word.end) <= OVERHANG_SECONDS
            for whole in self._quiet_sounds
        )
        fits = word.start < self.history.now and word.end - word.start <= self._max_length
        return fits and not any(proposed_whole) and self.history.is_audible(word.start, word.end)

    def _cut_out(self, word: Stretch, earliest: float = 0.0) -> Proposal:
        cut = self.history.cut(max(word.start - MARGIN_SECONDS, earliest), word.end + MARGIN_SECONDS)
        return Proposal(
            word, self.history.around(word.start, word.end), *cut, self._spare(word), is_piece=True
        )

    def _spare(self, stretch: Stretch) -> float:
        return math.log(self._longest_word / (stretch.end - stretch.start))


class _Spotting:
    """Runs a first pass over a stream, and gives the words that it spots as stretches."""

    def __init__(self, first_pass: FirstPass, analysis: StreamAnalysis) -> None:
        self._front_end, self._first_pass = first_pass.front_end, first_pass
        self._analysis, self._frame_seconds = analysis, self._front_end.frame_ms / 1000
        analysis.make_frames()
        frames = (max(round(s / self._frame_seconds), 1) for s in (MAX_STATE_SECONDS, SPOT_WAIT_SECONDS))
        self._spotter = Spotter(first_pass.chains, *frames)
        self._spotted: deque[Stretch] = deque(maxlen=8)
        # Seconds from a word's end until it is spotted.
        self.delay = self._front_end.lookahead_hops * self._front_end.hop_ms / 1000 + SPOT_WAIT_SECONDS

    def new_words(self) -> list[Stretch]:
        if not len(frames := self._analysis.frames):
            return []
        scores = self._first_pass.scores(frames)
        self._spotted += (found := list(map(self._stretch, self._spotter.feed(scores))))
        return found

    @property
    def pending(self) -> list[Stretch]:
        """The word that the spotter still holds in case a better one ends, if there is one."""
        return [self._stretch(self._spotter.pending)] if self._spotter.pending else []

    @property
    def recent(self) -> list[Stretch]:
        """The last few spotted words, including a pending one."""
        return [*self._spotted, *self.pending]

    def _stretch(self, found: Candidate) -> Stretch:
        start, end = self._analysis.seconds(found.first), self._analysis.seconds(found.end)
        return Stretch(start, end, found.score * self._frame_seconds, covered=1.0)
