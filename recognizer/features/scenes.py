"""Altered copies for the pretrained front ends, whose frames see far beyond the word.

So a copy is a whole scene: the word in a made-up room, with noise or made-up talk around it and behind it.
"""

from collections.abc import Sequence

import numpy as np

from recognizer.features.augment import DECIBEL, TEMPO, Augmenter, interpolate
from recognizer.features.front_end import FrontEnd, Spectrogram

RESPONSE = 4.0  # dB; the spread of a microphone's response
LONGEST_PAUSE = 60  # hops
P_PAUSE, P_ROOM, P_NOISE, P_TALK = 0.85, 0.45, 0.6, 0.25
NOISE_SNR, TALK_SNR = (-2.0, 30.0), (7.0, 22.0)  # dB
REVERBERATION = (0.2, 1.2)  # seconds in which an echo falls by 60 dB
ECHO = (-10.0, 8.0)  # dB of the echoes over the direct sound


class SceneAugmenter(Augmenter):
    def copies(self, originals: Sequence[Spectrogram]) -> list[Spectrogram]:
        """One by one: the network takes far longer over them."""
        return [self.copy(original) for original in originals]

    def copy(self, original: Spectrogram) -> Spectrogram:
        step = np.exp(self.rng.uniform(-TEMPO, TEMPO))
        return self.staged(interpolate(original.power, np.arange(0, len(original.power), step)))

    def staged(self, spoken: np.ndarray) -> Spectrogram:
        """In another voice and place, but hop for hop the same word."""
        rng, word = self.rng, self._warp(spoken) * self._response(RESPONSE)
        before, after = rng.integers(0, LONGEST_PAUSE, 2) * (rng.random(2) < P_PAUSE)
        power = np.zeros((before + len(word) + after, word.shape[1]), np.float32)
        power[before : before + len(word)] = word
        if rng.random() < P_ROOM:
            power += self._echoes(word, before, len(power))
        loud = self._loud(power)
        if rng.random() < P_NOISE:
            power += self._noise(len(power), loud * np.exp(-DECIBEL * rng.uniform(*NOISE_SNR)))
        if rng.random() < P_TALK:
            power += self.talk(len(power), loud * np.exp(-DECIBEL * rng.uniform(*TALK_SNR)))
        return Spectrogram(power, word=(before, before + len(word)))

    def _echoes(self, word: np.ndarray, start: int, hops: int) -> np.ndarray:
        """A diffuse tail: energy that decays exponentially, with random phases."""
        rng = self.rng
        decay = 1e-6 ** (self.front_end.hop_ms / 1000 / np.exp(rng.uniform(*np.log(REVERBERATION))))
        delay = np.arange(hops)[:, None] - start - np.arange(len(word))
        tail = np.where(delay > 0, (1 - decay) * decay ** (delay - 1).clip(0), 0)
        tail *= np.exp(DECIBEL * rng.uniform(*ECHO))
        return tail.astype(np.float32) @ word * self._response(3) * self._speckle(hops)


def augmenter_for(front_end: FrontEnd, rng: np.random.Generator) -> Augmenter:
    return (SceneAugmenter if front_end.features == "pretrained" else Augmenter)(front_end, rng)
