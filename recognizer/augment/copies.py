"""Data augmentation: altered copies of a clip, with a random speaker, microphone and background noise.

Copies are made from the power spectrogram, which saves a resampling and an FFT for each. Many are made in
one array, so that threads work outside the interpreter's lock.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from recognizer.augment.made_up_talk import made_up_talk
from recognizer.compute.batch import Batch, ranges
from recognizer.compute.jit import Kernel
from recognizer.features import spectrum
from recognizer.features.front_end import FrontEnd, Spectrogram

MAX_LOG_TEMPO = 0.2  # the largest change of log duration
WARP_FACTORS = (0.87, 1.17)  # the range of vocal tract length perturbation, as factors on the formants
RESPONSE_DB = 5.0  # the spread of a microphone's random frequency response
SNR_DB = (3.0, 35.0)  # the range for added noise
TALK_WORD_MS, TALK_WORD_SNR_DB = (300.0, 900.0), (10.0, 50.0)  # the ranges of length and SNR in `talk_alone`
MAX_PAUSE_HOPS = 25  # of silence added at each end
MAX_CUT_SHARE = 0.15  # of the word, cut off at each end
# The probability of each alteration. P_NARROW is that of a telephone's bandwidth.
P_CUT, P_PAUSE, P_NOISE, P_CLICK, P_NARROW = 0.4, 0.7, 0.7, 0.2, 0.1
WARP_KNEE = 0.75  # a share of the band; above it, the warp bends so that the top of the band stays in place
RESPONSE_COSINES = 6  # cosines over mel frequency that add up to a random frequency response
DECIBEL = np.log(10) / 10  # exp(DECIBEL * dB) is a ratio of powers


class Augmenter:
    def __init__(self, front_end: FrontEnd, rng: np.random.Generator) -> None:
        self.front_end, self.rng = front_end, rng
        self.white = _white_noise(front_end.window, front_end.hop, front_end.fft_size)
        self.bins = np.arange(self.white.shape[1], dtype=np.float32)
        self.hertz = self.bins * front_end.rate / front_end.fft_size
        mel = np.log1p(self.hertz / 700)
        orders = np.arange(1, RESPONSE_COSINES + 1)[:, None]
        self.curves = np.cos(np.pi * orders * mel / mel[-1]) / np.sqrt(orders)
        self.emphasis = spectrum.emphasis(front_end.fft_size, front_end.pre_emphasis)
        self.audible = (self.hertz > 100) / self.emphasis.clip(1e-3)  # weights that undo the pre-emphasis

    def copies(self, originals: Sequence[Spectrogram]) -> list[Spectrogram]:
        """One altered copy of each original."""
        rng, count, words = self.rng, len(originals), Batch.of([word.power for word in originals])
        times = self._retimed(words)
        before, after = rng.integers(0, MAX_PAUSE_HOPS, (2, count)) * (rng.random((2, count)) < P_PAUSE)
        bounds = np.cumsum([0, *(before + times.lengths + after)])
        batch, starts = Batch(np.zeros((bounds[-1], len(self.bins)), np.float32), bounds), bounds[:-1]
        below, upper = np.divmod(self._warping(count), 1)
        voices = below.astype(np.uint32), upper.astype(np.float32), self._response(RESPONSE_DB, count)
        sources, room = (words.frames, words.bounds, times.frames, times.bounds), len(self.bins) + 1
        _resample(batch.frames, starts + before, sources, voices, np.zeros(room, np.float32))

        energy = batch.frames @ self.audible
        spoken = energy >= 0.01 * batch.spread(batch.peaks(energy))
        loud = batch.sums(energy * spoken) / batch.sums(spoken.astype(int))
        noisy, clicked, narrow = rng.random((3, count)) < [[P_NOISE], [P_CLICK], [P_NARROW]]
        noise = loud * np.exp(-DECIBEL * rng.uniform(*SNR_DB, count))
        self._add_noises(batch.frames, starts[noisy], batch.lengths[noisy], noise[noisy])
        clicked &= before > 6  # a click, or a knock on the table
        at, click = starts[clicked] + rng.integers(before[clicked] - 5), loud[clicked]
        click = click * np.exp(DECIBEL * rng.uniform(-20, 5, len(at)))
        self._add_noises(batch.frames, at, np.full(len(at), 3), click)
        top = np.searchsorted(self.hertz, 3800, side="right")  # the last bin of a telephone or an 8 kHz file
        batch.frames[batch.spread(narrow), top:] = 0
        return [Spectrogram(power) for power in batch]

    def talk_alone(self) -> Spectrogram:
        """A stretch of talk as long as a word, as if it had been said alone."""
        hops = round(self.rng.uniform(*TALK_WORD_MS) / self.front_end.hop_ms)
        fading = np.minimum(np.hanning(hops + 2)[1:-1] / 0.3, 1).astype(np.float32) ** 3
        word = np.pad(self.talk(hops, 1.0) * fading[:, None], ((5, 5), (0, 0)))
        snr = self.rng.uniform(*TALK_WORD_SNR_DB)
        return Spectrogram(word + self._noise(len(word), self._speech_energy(word) * np.exp(-DECIBEL * snr)))

    def talk(self, frames: int, energy: float) -> np.ndarray:
        """The power spectrogram of made-up talk, with a random voice and microphone."""
        talk = made_up_talk(self.front_end.rate, self.front_end.fft_size, self.front_end.hop_ms)
        talk = self._warp(talk.take(self.rng.integers(len(talk)) + np.arange(frames), axis=0, mode="wrap"))
        return talk * (np.float32(energy) * self._response(3) * self.emphasis) * self._speckle(frames)

    def _speech_energy(self, power: np.ndarray) -> float:
        """The mean energy of the hops within 20 dB of the peak."""
        energy = power @ self.audible
        return float(energy[energy >= 0.01 * energy.max()].mean())

    def _speckle(self, frames: int) -> np.ndarray:
        """Factors with a mean of 1, which give a smooth spectrogram the random texture of real noise."""
        return self.white.take(self.rng.integers(len(self.white)) + np.arange(frames), axis=0, mode="wrap")

    def _retimed(self, words: Batch) -> Batch:
        """The times in each word at which its copy takes a frame.

        The copy is faster or slower, and sometimes has an end cut off, as by a late press of the button.
        """
        rng, shape = self.rng, (2, len(words))
        cuts = rng.uniform(0, MAX_CUT_SHARE, shape) * (rng.random(shape) < P_CUT) * words.lengths.clip(max=50)
        steps = np.exp(rng.uniform(-MAX_LOG_TEMPO, MAX_LOG_TEMPO, len(words)))
        lengths = np.ceil((words.lengths - cuts.sum(axis=0)) / steps).astype(int)
        word, frame = ranges(0 * lengths, lengths)
        return Batch(cuts[0, word] + frame * steps[word], np.cumsum([0, *lengths]))

    def _warp(self, power: np.ndarray) -> np.ndarray:
        return interpolate(power.T, self._warping()).T

    def _warping(self, *shape: int) -> np.ndarray:
        """A frequency warp for a longer or shorter vocal tract: the fractional bin that each bin reads."""
        least, most = np.log(WARP_FACTORS)
        factor, top = np.exp(self.rng.uniform(least, most, (*shape, 1))), self.bins[-1]
        above = top - (top - self.bins) * (1 - WARP_KNEE) / (1 - WARP_KNEE * factor)
        return np.where(self.bins < WARP_KNEE * top * factor, self.bins / factor, above)

    def _response(self, decibels: float, *shape: int) -> np.ndarray:
        ripples = self.rng.normal(0, decibels, (*shape, RESPONSE_COSINES))
        return np.exp(DECIBEL * ripples @ self.curves).astype(np.float32)

    def _noise(self, frames: int, energy: float) -> np.ndarray:
        noise = np.zeros((frames, len(self.bins)), np.float32)
        self._add_noises(noise, np.array([0]), np.array([frames]), np.array([energy]))
        return noise

    def _add_noises(
        self, power: np.ndarray, starts: np.ndarray, lengths: np.ndarray, energies: np.ndarray
    ) -> None:
        """Add noises to `power`. Each is white to brown, has a random response, and swells and fades."""
        rng, count = self.rng, len(starts)
        slopes = rng.uniform(-0.3, 2, (count, 1)).astype(np.float32)
        colours = (self.hertz + 100) ** -slopes * self._response(4, count) * self.emphasis
        colours *= (energies / (colours @ self.audible))[:, None]
        paces, phases = rng.uniform(0.05, 0.5, count), rng.uniform(0, 7, count)
        depths = rng.exponential(0.3, count)
        noise, frame = ranges(0 * lengths, lengths)
        swell = np.exp(np.sin(frame * paces[noise] + phases[noise]) * depths[noise], dtype=np.float32)
        speckle = (rng.integers(len(self.white), size=count)[noise] + frame) % len(self.white)
        _add_products(power, starts[noise] + frame, self.white, speckle, colours, noise, swell)


def interpolate(rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
    below = positions.astype(int)
    share = (positions - below).astype(np.float32)[:, None]
    return rows[below] * (1 - share) + rows[np.minimum(below + 1, len(rows) - 1)] * share


@Kernel
def _resample(
    copies: np.ndarray,
    starts: np.ndarray,
    sources: tuple[np.ndarray, ...],
    voices: tuple[np.ndarray, ...],
    spectrum: np.ndarray,
) -> None:
    """Write each word into `copies` from its row in `starts`, warped in time and in frequency.

    It is interpolated at the fractional hops `times` and bins `below` + `upper`, and multiplied by `gains`.
    """
    (words, word_bounds, times, time_bounds), (bins, fractions, gains) = sources, voices
    for word, start in enumerate(starts):
        frames, below, upper = words[word_bounds[word] : word_bounds[word + 1]], bins[word], fractions[word]
        for row, time in enumerate(times[time_bounds[word] : time_bounds[word + 1]], start):
            earlier = frames[min(int(time), len(frames) - 1)]
            later = frames[min(int(time) + 1, len(frames) - 1)]
            share = np.float32(time % 1)
            for k in range(len(below)):
                spectrum[k] = earlier[k] * (np.float32(1) - share) + later[k] * share
            for k, low in enumerate(below):
                mixed = spectrum[low] * (np.float32(1) - upper[k]) + spectrum[low + 1] * upper[k]
                copies[row, k] = mixed * gains[word, k]


@Kernel
def _add_products(
    power: np.ndarray,
    rows: np.ndarray,
    white: np.ndarray,
    speckle: np.ndarray,
    colours: np.ndarray,
    noise: np.ndarray,
    swell: np.ndarray,
) -> None:
    """power[rows] += white[speckle] * colours[noise] * swell[:, None], with no array in between."""
    for i, row in enumerate(rows):
        for k in range(power.shape[1]):
            power[row, k] += white[speckle[i], k] * colours[noise[i], k] * swell[i]


@lru_cache(4)
def _white_noise(window: int, hop: int, size: int) -> np.ndarray:
    """The spectrogram of a stretch of white noise, with a mean of 1."""
    samples = np.random.default_rng(0).standard_normal(2000 * hop, np.float32)
    power = spectrum.power(spectrum.frame(samples, window, hop), size)
    return power / power.mean()
