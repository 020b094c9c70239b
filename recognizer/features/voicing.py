"""Whether a sound has a pitch, as vowels have and knocks, clatter and breaths have not."""

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.features import spectrum

RATE = 8000
WINDOW, HOP = 320, 80  # samples
SHORTEST_PERIOD, LONGEST_PERIOD = 20, 134  # samples: 400 and 60 Hz
LOW_HZ, HIGH_HZ = 100, 1500  # where harmonics are clearest
VOICED = 0.23  # 19 of 20 words are more periodic than this


def is_voiced(sound: Sound) -> bool:
    """By the peak of each frame's autocorrelation, averaged with the loud frames counting most."""
    samples = sound.at(RATE).astype(float)
    frames = spectrum.frame(samples - samples.mean(), WINDOW, HOP)
    hertz = np.fft.rfftfreq(2 * WINDOW, 1 / RATE)
    power = spectrum.power(frames, 2 * WINDOW) * ((hertz > LOW_HZ) & (hertz < HIGH_HZ))
    correlation = np.fft.irfft(np.sqrt(power))  # the root keeps one resonance from passing for a pitch
    peaks = correlation[:, SHORTEST_PERIOD : LONGEST_PERIOD + 1].max(axis=1)
    periodicity, energy = peaks / (correlation[:, 0] + 1e-30), power.sum(axis=1)
    return bool(periodicity @ energy > VOICED * energy.sum())
