"""How a stretch of a stream stands out from the talk and the noise around it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# In ms.
MEMORY = 10_000
BEFORE, LONG_BEFORE, AFTER = (80, 600), (80, 1000), 180  # from a stretch, where a pause would be
BREATH, SENTENCE = 250, 800  # talk has no longer gap, and lasts at least so long
SYLLABLE_MS = 300
MARGIN, REACH = 60, 300  # that is cut out with a stretch: at the least, and at the most

LOUDEST = 100.0  # times the power of the weakest one nearby, that a syllable of talk may have
FAINT = 10**-3.5  # of a stretch's power, under which nothing belongs to it


class Surroundings(NamedTuple):
    pause: float  # dB of the stretch over the louder of its two sides
    silence: float  # the same over the loudest moment of a longer time
    over_talk: float  # dB of the stretch over the peaks of recent talk
    first: int  # the hops to cut out: the stretch, and whatever goes on from it above the talk
    end: int


def surroundings(energy: np.ndarray, words: np.ndarray, first: int, end: int, hop_ms: float) -> Surroundings:
    """`words` marks earlier stretches that stood out, which are not talk. Nor is a lone short sound."""

    def hops(milliseconds: float) -> int:
        return max(round(milliseconds / hop_ms), 1)

    noise, stretch = np.quantile(energy, 0.1), energy[first:end]
    level = max(stretch[stretch >= np.median(stretch)].mean() - noise, 1e-20)

    def over(power: float) -> float:
        return float(-10 * np.log10(max(power / level, FAINT)))

    def before(near: int, far: int) -> np.ndarray:
        return energy[max(first - hops(far), 0) : max(first - hops(near), 0)]

    sides = before(*BEFORE), energy[end + hops(AFTER) :]
    earlier, later = (over(side.mean() - 2 * noise if len(side) else 0) for side in sides)
    long_before = over(before(*LONG_BEFORE).max(initial=0) - 6 * noise)

    # A morphological closing and opening: gaps are bridged, and then what is brief is dropped.
    span = hops(BREATH + SENTENCE)
    lasting = _running(np.max, _running(np.min, _running(np.max, energy, hops(BREATH)), span), span)
    others = ~words
    others[max(first - hops(2 * MARGIN), 0) : end + hops(AFTER)] = False
    talk, size = np.minimum(energy, LOUDEST * lasting)[others], hops(SYLLABLE_MS)
    syllables = talk[len(talk) % size :].reshape(-1, size).max(axis=1)
    peaks = np.quantile(syllables, 0.8) if len(syllables) else 0.0

    start = max(first - hops(REACH), 0)
    loud = start + np.flatnonzero(energy[start : end + hops(REACH)] > max(peaks, 4 * noise, FAINT * level))
    first, end = loud.min(initial=first) - hops(MARGIN), loud.max(initial=end - 1) + 1 + hops(MARGIN)
    return Surroundings(
        min(earlier, later), min(long_before, later), over(peaks - 4 * noise), max(first, 0), end
    )


def _running(extreme: Callable[..., np.ndarray], values: np.ndarray, size: int) -> np.ndarray:
    """Over a centred window, with zeros beyond the ends."""
    return extreme(sliding_window_view(np.pad(values, size // 2), size // 2 * 2 + 1), axis=1)
