"""exp, log and log-add for compiled loops. The C library's are calls, which keep a loop from vectorising."""

import numpy as np

NEGLIGIBLE = -25.0  # a share of probability whose logarithm is below this is left out of a sum
STEPS_A_NAT = 32  # of the table of `log_add`
LN_2 = np.float32(np.log(2))
MANTISSA_BITS, EXPONENT_BIAS = 23, 127  # of a float32
ROOT_HALF_BITS = np.float32(np.sqrt(0.5)).view(np.int32)


def _taylor_table() -> np.ndarray:
    """Five Taylor coefficients of log(1 + exp(-gap)) in the middle of each step; then a row of zeros."""
    gap = (np.arange(-NEGLIGIBLE * STEPS_A_NAT) + 0.5) / STEPS_A_NAT
    p = 1 / (1 + np.exp(gap))
    q = p * (1 - p)
    terms = np.stack([np.log1p(np.exp(-gap)), -p, q / 2, q * (2 * p - 1) / 6, q * (1 - 6 * q) / 24], axis=1)
    return np.pad(terms / float(STEPS_A_NAT) ** np.arange(5), ((0, 1), (0, 0)))


TAYLOR = _taylor_table()


def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b)), to within exp(NEGLIGIBLE)."""
    gap = abs(a - b)  # NaN if both are -inf
    place = (gap if gap < -NEGLIGIBLE else -NEGLIGIBLE) * STEPS_A_NAT
    row = int(place)
    c, x = TAYLOR[np.uint64(row)], place - row - 0.5
    return max(a, b) + (c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4]))))


def exp32(x: np.float32) -> np.float32:
    """For x from -87 to 87, to a few parts in a million: 2 to a whole power, times a Taylor series."""
    power = np.floor(x * np.float32(1 / LN_2) + np.float32(0.5))
    r = x - power * LN_2
    series = np.float32(1 / 24) + r * (np.float32(1 / 120) + r * np.float32(1 / 720))
    series = np.float32(1) + r * (
        np.float32(1) + r * (np.float32(1 / 2) + r * (np.float32(1 / 6) + r * series))
    )
    return series * np.int32((np.int32(power) + EXPONENT_BIAS) << MANTISSA_BITS).view(np.float32)


def log32(x: np.float32) -> np.float32:
    """For positive x: its power of 2, and the series of 2 artanh for the rest, which lies near 1."""
    bits = np.float32(x).view(np.int32)
    power = np.int32(np.int32(bits - ROOT_HALF_BITS) >> MANTISSA_BITS)
    rest = np.int32(bits - (power << MANTISSA_BITS)).view(np.float32)
    z = (rest - np.float32(1)) / (rest + np.float32(1))
    s = z * z
    series = np.float32(2) + s * (np.float32(2 / 3) + s * (np.float32(2 / 5) + s * np.float32(2 / 7)))
    return np.float32(power) * LN_2 + z * series
