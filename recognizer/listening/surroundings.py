"""How much louder a stretch of a stream is than the sounds around it. Times are in seconds."""

import math

import numpy as np

from recognizer.compute.windows import around
from recognizer.rejection.streams import SILENT_DB, Surroundings

TALK_MEMORY_SECONDS = 10.0  # a stretch is compared with the talk in this much sound before it

# The windows in which a pause is looked for, as (near, far) seconds from a stretch's start or end. The near
# edge leaves room for an error in the endpoints, and in the long window for a faint first sound such as "s".
WINDOW_BEFORE = (0.06, 0.3)
LONG_WINDOW_BEFORE = (0.2, 1.0)
WINDOW_AFTER = (0.1, 0.28)

MAX_TALK_GAP_SECONDS = 0.25  # a gap no longer than this, such as a breath, does not interrupt talk
MIN_TALK_SECONDS = 0.8  # a shorter sound is not talk
SYLLABLE_SECONDS = 0.3  # talk is measured in pieces of this length

NOISE_QUANTILE = 0.1  # the noise floor is this quantile of the hops' energies
TALK_QUANTILE = 0.8  # the level of talk is this quantile of its syllables' peak energies

# The energy that background noise alone reaches, as a multiple of the noise floor:
NOISE_MEAN_RATIO = 2.0  # on average
NOISE_PEAK_RATIO = 4.0  # at its peak within a syllable's length
NOISE_LONG_PEAK_RATIO = 6.0  # at its peak within a second

MAX_SYLLABLE_RATIO = 100.0  # a syllable's energy is capped at this many times that of the weakest one nearby

# Echo is measured by the steepest decay of energy, starting from any hop that is loud enough.
DECAY_SECONDS = 0.2  # a voice falls silent within this time, but the echo of a bare room does not
DECAY_MIN_SHARE = 0.003  # the starting hop needs this share of the stretch's energy,
DECAY_MIN_NOISE_RATIO = 100.0  # and this many times the noise floor

# A hop beside a word is the speaker's own speech if it has this share of the word's level. It must also
# exceed the sound that fills the room, such as a television, by a factor. That is a low quantile of the
# syllables' peaks, so that the speaker's own earlier sentences, with pauses between them, do not count.
OWN_SPEECH_SHARE = 0.03
ROOM_QUANTILE, ROOM_RATIO = 0.35, 8.0
OPENING_SYLLABLES = 5  # of a stream, that stand for the time before it


def own_speech(energy: np.ndarray, is_word: np.ndarray, first: int, end: int, hop: float) -> np.ndarray:
    """Which hops are loud enough to be more of the utterance that holds `energy[first:end]`."""
    noise, stretch = quantile(energy, NOISE_QUANTILE), energy[first:end]
    level, others = stretch[stretch >= quantile(stretch, 0.5)].mean(), np.where(is_word, noise, energy)
    size, memory = max(round(SYLLABLE_SECONDS / hop), 1), round(TALK_MEMORY_SECONDS / SYLLABLE_SECONDS)
    peaks = others[first % size : first].reshape(-1, size).max(axis=1)
    # Before a stream began, the room was as it is at first; unless that is loud enough to be the speaker.
    opening = peaks[:OPENING_SYLLABLES]
    is_room = len(opening) == OPENING_SYLLABLES and opening.max() < stretch.max() / 2
    past = np.resize(opening if is_room else noise, max(memory - len(peaks), 0))
    room = quantile(np.r_[past, peaks], ROOM_QUANTILE)
    room = ROOM_RATIO * room if room > NOISE_PEAK_RATIO * noise else NOISE_LONG_PEAK_RATIO * noise
    return others > max(OWN_SPEECH_SHARE * level, room)


def surroundings(
    energy: np.ndarray, is_word: np.ndarray, first: int, end: int, hop: float, real_hops: int | None = None
) -> Surroundings:
    """Measure the stretch `energy[first:end]` against the hops around it, which are `hop` seconds apart.

    `is_word` marks the hops of earlier words, which count as silence. Any hops after the first `real_hops`
    are padding at the end of a stream, and are left out of the noise floor.
    """

    def hops(seconds: float) -> int:
        return max(round(seconds / hop), 1)

    noise, stretch = quantile(energy[:real_hops], NOISE_QUANTILE), energy[first:end]
    level = max(float(stretch[stretch >= quantile(stretch, 0.5)].mean() - noise), 1e-30)
    earlier = np.where(is_word, noise, energy)[:first]

    def db_over(other: float) -> float:
        return min(float(10 * np.log10(level / max(float(other), 1e-40))), SILENT_DB)

    def before(near: float, far: float) -> np.ndarray:
        return earlier[max(first - hops(far), 0) : max(first - hops(near), 0)]

    def db_over_side(side: np.ndarray) -> float:
        return db_over(side.mean() - NOISE_MEAN_RATIO * noise if len(side) else 0)

    def steepest_decay() -> float:
        edge = hops(WINDOW_BEFORE[0])
        smooth = _smoothed(energy[first : end + hops(WINDOW_AFTER[1])], edge // 2)[:-edge]
        now, later = smooth[: -hops(DECAY_SECONDS)], smooth[hops(DECAY_SECONDS) :]
        loud = now >= max(DECAY_MIN_SHARE * level, DECAY_MIN_NOISE_RATIO * noise, 1e-30)
        remaining = (later[loud] - NOISE_MEAN_RATIO * noise) / now[loud]
        return db_over(level * remaining.min() if loud.any() else 0)

    # Find talk by a morphological closing and opening: bridge short gaps, then drop brief sounds.
    talk = before(2 * WINDOW_BEFORE[0], TALK_MEMORY_SECONDS)
    reach, size = hops(MAX_TALK_GAP_SECONDS + MIN_TALK_SECONDS) // 2, hops(SYLLABLE_SECONDS)
    bridged = around(np.maximum, talk, hops(MAX_TALK_GAP_SECONDS) // 2)
    lasting = around(np.maximum, around(np.minimum, bridged, reach), reach)
    capped = np.minimum(talk, MAX_SYLLABLE_RATIO * lasting)
    syllables = capped[len(talk) % size :].reshape(-1, size).max(axis=1)
    after = energy[end + hops(WINDOW_AFTER[0]) : end + hops(WINDOW_AFTER[1])]
    return Surroundings(
        db_over_side(before(*WINDOW_BEFORE)),
        min(db_over_side(after), steepest_decay()),
        db_over(before(*LONG_WINDOW_BEFORE).max(initial=0) - NOISE_LONG_PEAK_RATIO * noise),
        db_over(quantile(syllables, TALK_QUANTILE) - NOISE_PEAK_RATIO * noise if len(syllables) else 0),
    )


def quantile(values: np.ndarray, share: float) -> float:
    """The same as `np.quantile`, which takes ten times as long on so few values."""
    ordered, place = np.sort(values), share * (len(values) - 1)
    below, above = float(ordered[int(place)]), float(ordered[math.ceil(place)])
    return below + place % 1 * (above - below)


def _smoothed(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean of each value and `reach` on each side of it, with zeros beyond the ends."""
    return np.convolve(values, np.full(2 * reach + 1, 1 / (2 * reach + 1)))[reach : reach + len(values)]
