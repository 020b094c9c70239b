"""Sound that was too loud for the microphone: warning of it, and rounding off its flat tops."""

from collections.abc import Iterator

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.progress import Warn

FULL_SCALE = 0.98  # of a sample that has hit the limit
CLIPPED = 0.15  # the share of the samples at that limit, from which words are spoilt; a pure tone has 0.13
FEWEST = 50  # samples, from which such a share means anything
# A wave that stays at the limit for longer went further past it: so many times the limit a millisecond.
OVERSHOOT, LONGEST_MS = 1.6, 2.5


def watched_for_clipping(blocks: Iterator[np.ndarray], warn: Warn) -> Iterator[np.ndarray]:
    """The same blocks. Warns once."""
    for block in blocks:
        is_loud = block @ block >= CLIPPED * FULL_SCALE**4 * len(block)  # which is quick to rule out
        if is_loud and len(block) >= FEWEST and _at_limit(block).mean() >= CLIPPED:
            warn("the sound is clipped, so words may be missed: turn the microphone's gain down")
            yield block
            break
        yield block
    yield from blocks


def declipped(sound: Sound) -> Sound:
    """With half a sine wave on each flat top. A sound with few of them is left as it is."""
    samples, rate = sound
    if (flat := _at_limit(samples)).mean() < CLIPPED:
        return sound
    firsts = np.flatnonzero(np.diff(flat * np.sign(samples), prepend=np.inf))
    lengths = np.diff(firsts, append=len(samples))
    first, length = firsts.repeat(lengths), lengths.repeat(lengths)
    arcs = np.sin(np.pi * (np.arange(len(samples)) - first + 1) / (length + 1))
    heights = OVERSHOOT * np.minimum(1000 * length / rate, LONGEST_MS)
    return Sound((samples * (1 + flat * heights * arcs)).astype(np.float32), rate)


def _at_limit(samples: np.ndarray) -> np.ndarray:
    """Floats may go far past 1 unharmed, so the limit is the sound's own extreme."""
    peak = np.abs(samples).max()
    return (np.abs(samples) >= FULL_SCALE * peak) & (peak >= FULL_SCALE and np.ptp(samples) > 1)
