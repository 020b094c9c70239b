"""Adding recorded noise to test clips."""

import os
from pathlib import Path

import numpy as np

from recognizer.audio.read import read, recordings_in
from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError

PAD_SECONDS = 0.5
LONGEST_SECONDS = 3600


class Noise:
    """The recordings in a folder or a file. `snr` is the unpadded clip's power over the noise's, in dB."""

    def __init__(self, source: str | os.PathLike[str], snr: float) -> None:
        paths = recordings_in(source) if Path(source).is_dir() else [os.fspath(source)]
        self.snr = snr
        self._sounds = [read(path, max_seconds=LONGEST_SECONDS) for path in paths]
        self._resampled: dict[tuple[int, int], np.ndarray] = {}
        for path, sound in zip(paths, self._sounds, strict=True):
            if not sound.samples.std():
                raise RecognizerError(f"{path}: holds only digital silence, so it cannot serve as noise")

    def around(self, sound: Sound, index: int) -> Sound:
        """The clip, padded on each side, with noise added. `index` picks the noise recording and offset."""
        key = index % len(self._sounds), sound.rate
        if key not in self._resampled:
            self._resampled[key] = self._sounds[key[0]].at(sound.rate)
        source, padded = self._resampled[key], np.pad(sound.samples, round(PAD_SECONDS * sound.rate))
        start = np.random.default_rng(index).integers(max(len(source) - len(padded), 1))
        noise = source.take(start + np.arange(len(padded)), mode="wrap")
        gain = sound.samples.std() / max(noise.std(), 1e-12) * 10 ** (-self.snr / 20)
        return Sound((padded + gain * noise).astype(np.float32), sound.rate)
