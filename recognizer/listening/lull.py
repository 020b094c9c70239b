"""Listening to a quiet room for next to nothing.

Most of the cost of a block of sound is that of the calls that handle it, and not that of its samples. So
while nothing is audible, blocks are held, and are then analysed many at once. A block that is louder than the
lull ends it at once. That test is crude, but it decides only when a sound is analysed: a word that slips past
it is still found, at most HELD blocks later.
"""

import numpy as np

HELD = 20  # blocks that are analysed at once
LEAD = 3  # blocks that are always left over, since they may hold the faint start of a word
RISE = 2.0  # times the lull's energy, from which a block ends it


class Lull:
    """Begins with a stretch of the quiet, `samples`."""

    def __init__(self, samples: np.ndarray) -> None:
        self._usual = _energies(samples)
        self.held: list[np.ndarray] = []

    def lasts(self, block: np.ndarray) -> bool:
        """Whether it does with this block, which is held either way."""
        self.held.append(block)
        plain, sharp = _energies(block)
        return plain <= RISE * self._usual[0] and sharp <= RISE * self._usual[1]

    def due(self) -> np.ndarray | None:
        """The oldest HELD blocks, once there are enough."""
        if len(self.held) < HELD + LEAD:
            return None
        samples, self.held = np.concatenate(self.held[:HELD]), self.held[HELD:]
        self._usual = _energies(samples)  # it follows a slow drift
        return samples


def _energies(samples: np.ndarray) -> tuple[float, float]:
    """The variance of the samples, where a vowel shows; and that of their differences, where an "s" does."""
    centred, steps = samples - np.add.reduce(samples) / len(samples), samples[1:] - samples[:-1]
    return float(centred @ centred) / len(samples), float(steps @ steps) / len(samples)
