"""Sound that was too loud for the microphone: warning of it, and rounding off its flat tops."""

from collections.abc import Iterator

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.progress import Warn

FULL_SCALE = 0.98  # the amplitude from which a sample counts as being at the limit
CLIPPED_SHARE = 0.15  # words are spoilt once this share of the samples is at the limit; a pure tone has 0.13
MIN_SAMPLES = 50  # in a shorter block, that share means nothing
# A wave that stays at the limit for longer went further past it, so a longer flat top gets a higher arc.
OVERSHOOT_PER_MS = 1.6  # the arc's height for each millisecond of flat top, as a multiple of the limit
MAX_FLAT_MS = 2.5  # the arc grows no higher beyond this length


def watched_for_clipping(blocks: Iterator[np.ndarray], warn: Warn) -> Iterator[np.ndarray]:
    """Pass the blocks through unchanged, and warn at the first one that is clipped."""
    for block in blocks:
        is_loud = block @ block >= CLIPPED_SHARE * FULL_SCALE**4 * len(block)  # a cheap first test
        if is_loud and len(block) >= MIN_SAMPLES and _at_limit(block).mean() >= CLIPPED_SHARE:
            warn("the sound is clipped, so words may be missed: turn the microphone's gain down")
            yield block
            break
        yield block
    yield from blocks


def declipped(sound: Sound) -> Sound:
    """The sound with half a sine wave added to each flat top. One with little clipping is left as it is."""
    samples, rate = sound
    if (flat := _at_limit(samples)).mean() < CLIPPED_SHARE:
        return sound
    firsts = np.flatnonzero(np.diff(flat * np.sign(samples), prepend=np.inf))
    lengths = np.diff(firsts, append=len(samples))
    first, length = firsts.repeat(lengths), lengths.repeat(lengths)
    arcs = np.sin(np.pi * (np.arange(len(samples)) - first + 1) / (length + 1))
    heights = OVERSHOOT_PER_MS * np.minimum(1000 * length / rate, MAX_FLAT_MS)
    return Sound((samples * (1 + flat * heights * arcs)).astype(np.float32), rate)


def _at_limit(samples: np.ndarray) -> np.ndarray:
    """Which samples are clipped. Floats may go far past 1 unharmed, so the limit is the sound's own peak."""
    peak = np.abs(samples).max()
    return (np.abs(samples) >= FULL_SCALE * peak) & (peak >= FULL_SCALE and np.ptp(samples) > 1)
