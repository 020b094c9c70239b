"""How far a stretch of a stream stands out from what is around it. Times are in seconds."""

import math
from typing import NamedTuple

import numpy as np

from recognizer.compute.windows import around

MEMORY = 10.0  # of talk before a stretch, that it is compared with
# Where a pause would lie, from a stretch's start or end. They leave room for an error in those, and the
# long one also for a faint first sound, such as an "s".
BEFORE, LONG_BEFORE, AFTER = (0.06, 0.3), (0.2, 1.0), (0.1, 0.28)
BREATH, SENTENCE = 0.25, 0.8  # the longest gap inside talk, and the shortest stretch of it
SYLLABLE = 0.3
NOISE_QUANTILE, TALK_QUANTILE = 0.1, 0.8  # of the hops' energies, and of the syllables' peaks
# Times the noise's energy, that noise alone reaches: on average, at a syllable's peak, and at a second's.
NOISE_MEAN, NOISE_PEAK, NOISE_TOP = 2.0, 4.0, 6.0
LOUDEST = 100.0  # times the energy of the weakest one nearby, that a syllable of talk may have
ECHO = 0.2  # in which a voice falls silent, and the echo of a bare room does not
# Of the energy from which such a fall is measured: times the stretch's, and times the noise's.
ECHO_DEPTH, ECHO_OVER_NOISE = 0.003, 100.0
# In dB under a stretch: from which a sound counts as a pause, and as silence.
QUIET_DB, FAINTEST_DB = 20.0, 35.0


class Surroundings(NamedTuple):
    """The dB by which a stretch is louder than other sounds. Steady noise is taken off all of them."""

    before: float  # than the third of a second before it
    after: float  # than what follows it. Its own echo counts, even if the stretch holds that
    silence: float  # than the loudest moment of the second before it
    over_talk: float  # than the syllables of recent talk

    @property
    def apart(self) -> float:
        """Than both its sides."""
        return min(self.before, self.after)

    @property
    def is_quiet(self) -> bool:
        """Whether no talk or music is beside it, or likely to be behind it."""
        return self.is_alone or self.apart >= FAINTEST_DB or min(self.apart, self.over_talk) >= QUIET_DB

    @property
    def is_alone(self) -> bool:
        """Whether a second of silence comes before it, and silence after it."""
        return min(self.silence, self.after) >= FAINTEST_DB


def surroundings(
    energy: np.ndarray, words: np.ndarray, first: int, end: int, hop: float, heard: int | None = None
) -> Surroundings:
    """Of the hops `first` to `end`. `words` marks those of earlier words, which count as silence.

    Any hops after the first `heard` are the silence that follows a stream, and say nothing of its noise.
    """

    def hops(seconds: float) -> int:
        return max(round(seconds / hop), 1)

    noise, stretch = quantile(energy[:heard], NOISE_QUANTILE), energy[first:end]
    level = max(float(stretch[stretch >= quantile(stretch, 0.5)].mean() - noise), 1e-30)
    earlier = np.where(words, noise, energy)[:first]

    def over(other: float) -> float:
        return min(float(10 * np.log10(level / max(float(other), 1e-40))), FAINTEST_DB)

    def before(near: float, far: float) -> np.ndarray:
        return earlier[max(first - hops(far), 0) : max(first - hops(near), 0)]

    def beside(side: np.ndarray) -> float:
        return over(side.mean() - NOISE_MEAN * noise if len(side) else 0)

    def steepest_fall() -> float:
        smooth = _smoothed(energy[first : end + hops(AFTER[1])], hops(BEFORE[0]) // 2)[: -hops(BEFORE[0])]
        now, later = smooth[: -hops(ECHO)], smooth[hops(ECHO) :]
        loud = now >= max(ECHO_DEPTH * level, ECHO_OVER_NOISE * noise, 1e-30)
        left = (later[loud] - NOISE_MEAN * noise) / now[loud]
        return over(level * left.min() if loud.any() else 0)

    # A morphological closing and opening: gaps are bridged, and then what is brief is dropped.
    talk, reach, size = before(2 * BEFORE[0], MEMORY), hops(BREATH + SENTENCE) // 2, hops(SYLLABLE)
    bridged = around(np.maximum, talk, hops(BREATH) // 2)
    lasting = around(np.maximum, around(np.minimum, bridged, reach), reach)
    syllables = np.minimum(talk, LOUDEST * lasting)[len(talk) % size :].reshape(-1, size).max(axis=1)
    return Surroundings(
        beside(before(*BEFORE)),
        min(beside(energy[end + hops(AFTER[0]) : end + hops(AFTER[1])]), steepest_fall()),
        over(before(*LONG_BEFORE).max(initial=0) - NOISE_TOP * noise),
        over(quantile(syllables, TALK_QUANTILE) - NOISE_PEAK * noise if len(syllables) else 0),
    )


def quantile(values: np.ndarray, share: float) -> float:
    """As `np.quantile`, which takes ten times as long over so few values."""
    ordered, place = np.sort(values), share * (len(values) - 1)
    below, above = float(ordered[int(place)]), float(ordered[math.ceil(place)])
    return below + place % 1 * (above - below)


def _smoothed(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean of each value and `reach` on each side of it, with zeros beyond the ends."""
    return np.convolve(values, np.full(2 * reach + 1, 1 / (2 * reach + 1)))[reach : reach + len(values)]
