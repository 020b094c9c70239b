"""Finding the takes among a memo's sounds, by how alike they are.

The parts of one phrase are not alike. So a phrase that is said once is not cut at its pauses, and one that is
said again and again is cut only between its takes.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.listening.detector import Utterance
from recognizer.training.checks.take_shape import Sketch, distances, sketches

MOST_PARTS = 3  # the most sounds into which pauses may break one phrase
# A memo's pieces are alike if the median distance from each to the next is under this limit.
ALIKE_DISTANCES = (3.3, 3.8, 4.1, 4.7)  # for two pieces, three, four, and more
CLEAR_SHARE = 0.8  # a distance is clearly less than another if it is under this share of it
BLURRED_SECONDS = 1.5  # a step of a longer piece's shape averages several phones, so all such shapes are near
PHRASE_GAP_SECONDS = 0.1  # a phrase may begin after this gap between two sounds' margins: a pause near 0.6 s

Group = Sequence[Utterance]  # the sounds of one take


def alike_groups(found: Sequence[Utterance], label: str) -> list[Group]:
    """The sounds, singly or grouped into phrases, if each is like the next; else none."""
    best = _grouped(found, range(len(found)))
    if len(best) < 2:
        return best
    apart = _distances_to_next(shapes := _sketches(best))
    # Where the label is a phrase, one take that a pause has split is reason enough to try grouping.
    unlike = apart.max() if word_count(label) > 1 else np.median(apart)
    for starts in _phrasings(found) if unlike > ALIKE_DISTANCES[0] or _is_blurred(shapes) else ():
        regrouped = _distances_to_next(others := _sketches(groups := _grouped(found, starts)))
        if np.square(regrouped).mean() < CLEAR_SHARE**2 * np.square(apart).mean():
            best, shapes, apart = groups, others, regrouped
            if apart.max() < ALIKE_DISTANCES[-1]:  # else two phrases at a time may be more alike still
                break
    limit = ALIKE_DISTANCES[min(len(apart), len(ALIKE_DISTANCES)) - 1]
    if _is_blurred(shapes):
        # Run backwards, a piece keeps its voice and loses its words. A steady whistle loses nothing.
        backwards = np.median(_distances_to_next(shapes, step=-1))
        limit = np.clip(CLEAR_SHARE * backwards, ALIKE_DISTANCES[0] / 2, limit)
    return best if np.median(apart) < limit else []


def joined(group: Group) -> Sound:
    return Sound(np.concatenate([one.sound.samples for one in group]), group[0].sound.rate)


def word_count(label: str) -> int:
    return len(_words(label))


def repeats(label: str) -> int:
    """How many alike sounds one take may hold: 2 for "bye bye", and 1 for most labels."""
    words = _words(label)
    counts = (n for n in range(1, len(words) + 1) if words == words[: len(words) // n] * n)
    return max(counts, default=1)


def _words(label: str) -> list[str]:
    return re.findall(r"[^\s_,-]+", label.casefold())


def _grouped(found: Sequence[Utterance], starts: Sequence[int]) -> list[Group]:
    return [found[first:end] for first, end in pairwise([*starts, len(found)])]


def _sketches(groups: Sequence[Group]) -> list[Sketch]:
    return sketches(list(map(joined, groups)))


def _is_blurred(pieces: Sequence[Sketch]) -> bool:
    return bool(np.median([piece.seconds for piece in pieces]) > BLURRED_SECONDS)


def _phrasings(found: Sequence[Utterance]) -> Iterator[Sequence[int]]:
    """Ways to group sounds into phrases, as the sounds that begin one: after long pauses, or every n-th."""
    starts = [
        i for i, sound in enumerate(found) if not i or sound.start - found[i - 1].end > PHRASE_GAP_SECONDS
    ]
    if 1 < len(starts) < len(found):
        yield starts
    for parts in range(2, MOST_PARTS + 1):
        if len(found) > parts and not len(found) % parts:
            yield range(0, len(found), parts)


def _distances_to_next(pieces: Sequence[Sketch], step: int = 1) -> np.ndarray:
    shapes = np.array([piece.shape for piece in pieces])
    return distances(shapes[1:], shapes[:-1, ::step])
