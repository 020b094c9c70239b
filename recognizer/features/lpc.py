"""Linear prediction by the autocorrelation method. The last axis is the lag; any others are batched."""

import numpy as np


def lag_transform(size: int, order: int) -> np.ndarray:
    """Turns a one-sided power spectrum into autocorrelations r(0..order), by Wiener-Khinchin."""
    basis = np.cos(2 * np.pi / size * np.outer(np.arange(size // 2 + 1), np.arange(order + 1)))
    basis[1:-1] *= 2
    return basis * size


def levinson_durbin(autocorrelation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse filter [1, a_1, ..., a_p] and the energy of its residual."""
    r = np.moveaxis(autocorrelation, -1, 0).astype(float, order="C")
    a = np.zeros_like(r)
    a[0] = 1
    residual = r[0] + 1e-300
    for i in range(1, len(r)):
        reflection = np.clip(-(a[:i] * r[i:0:-1]).sum(axis=0) / residual, -1 + 1e-9, 1 - 1e-9)
        a[: i + 1] += reflection * a[i::-1]
        residual = residual * (1 - reflection**2)
    return np.moveaxis(a, 0, -1), residual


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
