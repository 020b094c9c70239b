"""Linear prediction by the autocorrelation method, and its cepstra.

In the functions, the last axis is the lag, and any others are batched.
"""

from dataclasses import dataclass

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.levinson import levinson_durbin
from recognizer.features.short_time import ShortTime


@dataclass(frozen=True)
class LinearPrediction(ShortTime):
    @property
    def order(self) -> int:
        """A pole for each kHz of the rate, and some for the glottis and the lips."""
        return self.rate // 1000 + 4

    def bank(self, mel: np.ndarray) -> np.ndarray:
        lags = lag_transform(self.fft_size, self.order)
        return lags / lags[1, 0] / self.bands


@dataclass(frozen=True)
class Lpcc(LinearPrediction):
    features: str = "lpcc"

    def statics(self, filtered: np.ndarray, floor: float) -> np.ndarray:
        autocorrelation, count = _stabilised(filtered, floor), self.cepstra - 1
        inverse_filter, _ = levinson_durbin(autocorrelation)
        return np.c_[np.log(autocorrelation[:, 0]), cepstra(inverse_filter, count) * lifter(count)]


@dataclass(frozen=True)
class Autocorrelation(LinearPrediction):
    """Gain-normalised autocorrelations, which the autoregressive density scores.

    Training sets `more_poles` and `equalised`. Their defaults are for older models, which store neither.
    """

    features: str = "autocorrelation"
    more_poles: int = 0
    equalised: bool = False  # whether `mean_share` applies

    def check(self) -> None:
        super().check()
        if not 0 <= self.more_poles <= 100:
            raise ValueError("the settings of the front end are out of range")

    @property
    def order(self) -> int:
        return super().order + self.more_poles

    @property
    def names(self) -> list[list[str]]:
        return [[f"r{lag}" for lag in range(self.order + 1)]]

    def statics(self, filtered: np.ndarray, floor: float) -> np.ndarray:
        return _gain_normalised(_stabilised(filtered, floor))

    def dynamics(self, statics: Batch, speech: np.ndarray) -> Batch:
        """Subtract a share of the mean log spectrum, as in cepstral mean subtraction. There are no deltas."""
        if not self.equalised:
            return statics
        inverse_filter, _ = levinson_durbin(statics.frames.astype(float))
        log_power = -2 * np.log(np.abs(np.fft.rfft(inverse_filter, 4 * self.order)))
        mean = statics.sums(log_power * speech[:, None]) / statics.sums(speech[:, None].astype(float))
        lags = np.fft.irfft(np.exp(log_power - self.mean_share * statics.spread(mean)))[:, : self.order + 1]
        return Batch(_gain_normalised(_stabilised(lags, 0)).astype(np.float32), statics.bounds)


def _gain_normalised(autocorrelation: np.ndarray) -> np.ndarray:
    """The autocorrelation over the energy of the prediction residual (Rabiner 1989, eq. 59)."""
    _, residual = levinson_durbin(autocorrelation)
    return autocorrelation / residual[:, None]


def _stabilised(autocorrelation: np.ndarray, floor: float) -> np.ndarray:
    """The autocorrelation with a little white noise added, which keeps the filter stable."""
    noisy = autocorrelation.astype(float)
    noisy[:, 0] = noisy[:, 0] * (1 + 1e-5) + floor
    return noisy


def lag_transform(size: int, order: int) -> np.ndarray:
    """Turns a one-sided power spectrum into autocorrelations r(0..order), by Wiener-Khinchin."""
    basis = np.cos(2 * np.pi / size * np.outer(np.arange(size // 2 + 1), np.arange(order + 1)))
    basis[1:-1] *= 2
    return basis * size


def cepstra(inverse_filter: np.ndarray, count: int) -> np.ndarray:
    """c_1..c_count of the all-pole spectrum 1 / A(z)."""
    a = np.zeros((max(count + 1, inverse_filter.shape[-1]), *inverse_filter.shape[:-1]))
    a[: inverse_filter.shape[-1]] = np.moveaxis(inverse_filter, -1, 0)
    ramped = np.zeros_like(a)  # n * c_n
    for n in range(1, count + 1):
        ramped[n] = -n * a[n] - (ramped[1:n] * a[n - 1 : 0 : -1]).sum(axis=0)
    return np.moveaxis(ramped[1 : count + 1], 0, -1) / np.arange(1, count + 1)


def lifter(count: int) -> np.ndarray:
    """The raised sine, which plays down both spectral tilt and the noisy high cepstra."""
    return 1 + count / 2 * np.sin(np.pi * np.arange(1, count + 1) / count)
