"""The checks of a corpus's takes: which to cut, which to leave out, and what to tell the user."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from recognizer.progress import Warn
from recognizer.synthesis.voices import is_synthetic
from recognizer.training.checks.memos import repeats, word_count
from recognizer.training.checks.mislabelled import mislabelled
from recognizer.training.checks.takes import Take

# A take is far too long if it exceeds its word's usual length both by this factor and by this many seconds.
LONG_FACTOR, LONG_EXCESS_SECONDS = 2.5, 1.0
# A take is empty if its peak is this far under its word's usual peak, and its contrast is also this low.
FAINT_DB, LOW_CONTRAST_DB = 30.0, 20.0
CLICK_BREVITY = 2  # a click must be this many times briefer than any spoken take: a quick "up" is nearly one
STRAY_SOUNDS = 3  # a take with this many more sounds than its label has words is doubtful
# Takes that are empty, or have another fault, are kept if they are more than this share of their word's.
MOST_EMPTY_SHARE, MOST_FAULTY_SHARE = 0.8, 0.5
MOST_WARNINGS, MOST_STORED = 10, 100  # doubts that are printed, and that the model file lists
MORE_DOUBTS = "doubtful takes"  # ends the warning that counts the doubts that are not printed


class Doubt(NamedTuple):
    """What seems wrong with a take. `reason` is worded to follow the path, as in "is clipped"."""

    path: str
    word: str
    reason: str
    left_out: bool

    def __str__(self) -> str:
        return f"{self.path}: {self.reason}" + ("; left out" if self.left_out else "")


@dataclass
class Review:
    takes: list[Take] = field(default_factory=list)  # to train on
    doubts: list[Doubt] = field(default_factory=list)

    def doubt(self, take: Take, reason: str, *, left_out: bool) -> None:
        where = f"the take at {take.times} " if take.times else ""
        self.doubts.append(Doubt(take.clip.path, take.clip.word, where + reason, left_out))

    def extend(self, other: "Review") -> None:
        self.takes += other.takes
        self.doubts += other.doubts


def by_word(takes: Iterable[Take]) -> dict[str, list[Take]]:
    words = defaultdict(list)
    for take in takes:
        words[take.clip.word].append(take)
    return words


def review_word(recordings: Sequence[Take]) -> Review:
    """Cut one word's memos into takes, and check each take against the others. Some are always kept."""
    review = _cut_memos(recordings)
    takes = review.takes
    peak = median(take.sketch.peak for take in takes)
    empty = [
        t.empty or (t.sketch.peak < peak - FAINT_DB and t.sketch.contrast < LOW_CONTRAST_DB) for t in takes
    ]
    _leave_out(review, ["holds no word, only background noise" * flag for flag in empty], MOST_EMPTY_SHARE)
    if 2 * sum(take.sketch.is_click for take in review.takes) < len(review.takes):
        briefest = min(take.sketch.near_peak for take in review.takes if not take.sketch.is_click)
        reasons = ["holds no word, only a click" * _is_click(take, briefest) for take in review.takes]
        _leave_out(review, reasons, MOST_FAULTY_SHARE)
    reasons = ["is clipped: it was recorded too loud" * take.clipped for take in review.takes]
    _leave_out(review, reasons, MOST_FAULTY_SHARE)
    lengths = sorted(take.sketch.seconds for take in review.takes)
    usual = lengths[(len(lengths) - 1) // 2]
    reasons = [
        f"lasts {take.sketch.seconds:.1f} s, where {usual:.1f} s is usual" * _is_long(take, usual)
        for take in review.takes
    ]
    _leave_out(review, reasons, MOST_FAULTY_SHARE)
    for take in review.takes:
        if take.sounds >= word_count(take.clip.word) + STRAY_SOUNDS:
            review.doubt(take, f"holds {take.sounds} sounds, too different to cut into takes", left_out=False)
    return review


def review_labels(review: Review, settled: frozenset[str] = frozenset()) -> Review:
    """Leave out the takes that sound like another word.

    They are reported but kept if their word is one of `settled`, or if they are most of its takes.
    """
    found, result = mislabelled(review.takes), Review(doubts=list(review.doubts))
    wrong = by_word(review.takes[index] for index in found)
    counts = {word: len(takes) for word, takes in by_word(review.takes).items()}
    for index, take in enumerate(review.takes):
        word = take.clip.word
        left_out = (
            index in found and word not in settled and len(wrong[word]) <= MOST_FAULTY_SHARE * counts[word]
        )
        if index in found:
            result.doubt(take, f"sounds more like {found[index]!r} than {word!r}", left_out=left_out)
        if not left_out:
            result.takes.append(take)
    return result


def report(messages: Sequence[str], rest: str, warn: Warn) -> None:
    """Warn of the first few messages, and then of how many more there are. `rest` ends that last warning."""
    for message in messages[:MOST_WARNINGS]:
        warn(message)
    if len(messages) > MOST_WARNINGS:
        warn(f"and {len(messages) - MOST_WARNINGS:,} more {rest}")


def stored(doubts: Sequence[Doubt]) -> list[dict[str, Any]]:
    """The doubts for `about["doubtful"]`. Models get shared, so paths are cut down to file names."""
    return [
        {"take": PurePath(path).name, "word": word, "reason": reason, "left_out": left_out}
        for path, word, reason, left_out in doubts[:MOST_STORED]
    ]


def _cut_memos(recordings: Sequence[Take]) -> Review:
    single = [t.sketch.seconds for t in recordings if not (t.pieces or t.empty)]
    review = Review()
    for take in recordings:
        if not _is_memo(take, median(single) if single else None):
            review.takes.append(replace(take, sounds=1, pieces=()) if take.pieces else take)
            continue
        review.takes += take.pieces
        if len(take.pieces) > 1:
            count = len(take.pieces)
            review.doubt(take, f"says the word {count} times, and was cut into {count} takes", left_out=False)
    return review


def _is_memo(take: Take, usual: float | None) -> bool:
    """Whether a recording should be replaced by its pieces. `usual` is the length of a single take, if known.

    The phrase "bye bye" has similar pieces too, but its label says so, or its other takes are as long.
    """
    if not take.pieces or take.oversized:
        return bool(take.pieces)
    if len(take.pieces) == 1:  # one word, with a knock or a breath far from it
        return _is_long(take, usual or take.pieces[0].sketch.seconds)
    if usual is None:
        return take.sounds > repeats(take.clip.word)
    piece = median(piece.sketch.seconds for piece in take.pieces)
    return bool(usual < np.sqrt(piece * take.sketch.seconds)) or _is_long(take, usual)


def _is_click(take: Take, briefest: int) -> bool:
    """A synthesiser may say a word very fast, but it never knocks the microphone."""
    is_odd = CLICK_BREVITY * take.sketch.near_peak <= briefest and not is_synthetic(take.clip.speaker)
    return take.sketch.is_click and is_odd


def _is_long(take: Take, usual: float) -> bool:
    return take.sketch.seconds > max(LONG_FACTOR * usual, usual + LONG_EXCESS_SECONDS)


def _leave_out(review: Review, reasons: Sequence[str], most: float) -> None:
    """Leave out the takes that have a reason. If they are more than the share `most`, only report them."""
    left_out = sum(map(bool, reasons)) <= most * len(reasons)
    for take, reason in zip(review.takes, reasons, strict=True):
        if reason:
            kept = "" if left_out else "; kept, since most takes of the word have this fault"
            review.doubt(take, reason + kept, left_out=left_out)
    review.takes = [t for t, reason in zip(review.takes, reasons, strict=True) if not (reason and left_out)]
