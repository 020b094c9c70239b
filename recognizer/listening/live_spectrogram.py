"""The spectrogram of a stream, a few rows at a time.

It is taken at the stream's own rate, with bins as far apart as the front end's, because a resampler would
add up to a tenth of a second of latency.
"""

import numpy as np

from recognizer.features import spectrum
from recognizer.features.front_end import FrontEnd, Spectrogram

FAST_DFT_MULTIPLE = 16  # a DFT is faster when its size is a multiple of this
MAX_DETUNING = 0.003  # the size is rounded down to one if that moves the bins by at most this share


class LiveSpectrogram:
    """Row i begins i hops into the stream, whatever the sizes of its chunks."""

    def __init__(self, front_end: FrontEnd, rate: int) -> None:
        ratio, self._front_end = rate / front_end.rate, front_end
        self._hop, size = front_end.hop * ratio, max(round(front_end.fft_size * ratio), 2)
        excess = size % FAST_DFT_MULTIPLE
        self._size = size - excess if excess <= MAX_DETUNING * size else size
        self._window = int(np.clip(round(front_end.window * ratio), 2, self._size))
        self._emphasis = spectrum.emphasis(front_end.fft_size, front_end.pre_emphasis)
        self._energies = front_end.energy(Spectrogram(np.diag(1 / self._emphasis.clip(1e-6))))  # of each bin
        self._held, self._dropped, self._done = np.zeros(0, np.float32), 0, 0

    def feed(self, samples: np.ndarray) -> np.ndarray:
        """The rows that these further samples complete."""
        return self.power(self.frames(samples))

    def frames(self, samples: np.ndarray) -> np.ndarray:
        """The windows that these further samples complete."""
        held = np.concatenate([self._held, samples], dtype=np.float32)
        ready = max(int((self._dropped + len(held) - self._window) // self._hop) + 1, self._done)
        starts = (np.arange(self._done, ready) * self._hop).astype(int) - self._dropped
        frames, passed = spectrum.frame(held, self._window, 1)[starts], int(starts[-1]) if len(starts) else 0
        self._held, self._dropped, self._done = held[passed:], self._dropped + passed, ready
        return frames

    def power(self, frames: np.ndarray) -> np.ndarray:
        found = spectrum.transform(spectrum.centred(frames), self._size, self._front_end.TAPER)
        power = np.zeros((len(found), len(self._emphasis)), np.float32)
        np.abs(found[:, : power.shape[1]], out=power[:, : found.shape[1]])
        return power * power * self._emphasis

    def energy(self, power: np.ndarray) -> np.ndarray:
        """The energy of each row, with the pre-emphasis undone: it would make a muffled voice seem faint."""
        return power @ self._energies

    def silence(self, seconds: float) -> np.ndarray:
        return np.zeros((round(1000 * seconds / self._front_end.hop_ms), len(self._emphasis)), np.float32)
