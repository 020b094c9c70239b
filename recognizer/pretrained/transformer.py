"""The layers that Whisper's encoder and decoder are both made of."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from recognizer.compute.jit import Kernel
from recognizer.compute.products import is_long_job, product
from recognizer.compute.quick_functions import exp32

HEAD_WIDTH = 64  # of an attention head
BLOCK_QUERIES = 256  # whose attention is held at once, which bounds the memory
LEAST_LOG = np.float32(-60)  # of a share in a softmax; smaller ones would be denormal, and slow
# The log-odds of the normal distribution function are taken as an odd polynomial, a minimax fit up to REACH.
GELU, REACH = np.array([-1.59501577, -0.0740112920, 0.000703033577], np.float32), np.float32(6)


class Transformer:
    """`weights` have the names that transformers gives them."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._weights = weights
        self.width = len(weights["layer_norm.bias"])
        self._layers = [
            f"layers.{index}." for index in range(sum(name.endswith("fc1.bias") for name in weights))
        ]

    def _feed_forward(self, x: np.ndarray, layer: str) -> np.ndarray:
        hidden = self._linear(self._normalised(x, layer + "final_layer_norm"), layer + "fc1")
        return self._linear(gelu(hidden), layer + "fc2")

    def _linear(self, x: np.ndarray, name: str) -> np.ndarray:
        weight = self._weights[name + ".weight"]
        y = product(x, weight.reshape(len(weight), -1))
        if name + ".bias" in self._weights:
            y += self._weights[name + ".bias"]
        return y

    def _normalised(self, x: np.ndarray, name: str) -> np.ndarray:
        """Layer normalisation."""
        y = x - x.mean(axis=1, keepdims=True)
        y /= np.sqrt(np.einsum("td,td->t", y, y) / self.width + np.float32(1e-5))[:, None]
        y *= self._weights[name + ".weight"]
        y += self._weights[name + ".bias"]
        return y


def heads(x: np.ndarray) -> np.ndarray:
    """From (positions, width) to (heads, positions, HEAD_WIDTH)."""
    return x.reshape(len(x), x.shape[1] // HEAD_WIDTH, HEAD_WIDTH).swapaxes(0, 1)


def attended(queries: np.ndarray, keys: np.ndarray, values: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """Attention, as (queries, width). `bias` is added to the logits: (keys,) or (queries, keys)."""
    count, length, _ = queries.shape
    mixed = np.empty((length, count, HEAD_WIDTH), np.float32)
    for first in range(0, length, BLOCK_QUERIES):
        rows = slice(first, first + BLOCK_QUERIES)
        shares = (queries[:, rows] * np.float32(HEAD_WIDTH**-0.5)) @ keys.swapaxes(1, 2)
        shares += bias[rows] if bias.ndim == 2 else bias
        _exponentiate(shares.reshape(-1, shares.shape[2]))
        mixed[rows] = (shares @ values / shares.sum(axis=2, keepdims=True)).swapaxes(0, 1)
    return mixed.reshape(length, -1)


def _exponentiate(logits: np.ndarray) -> None:
    """In place, so that the largest of each row is 1."""
    logits -= logits.max(axis=1, keepdims=True)
    if is_long_job():
        _exp_in_place(logits.reshape(-1))
    else:
        np.exp(logits.clip(LEAST_LOG, 0, out=logits), out=logits)


def gelu(x: np.ndarray) -> np.ndarray:
    """x times the normal distribution function of x, in place if x is in C order. NumPy has no erf."""
    if is_long_job():
        _gelu_in_place(flat := x.reshape(-1))
        return flat.reshape(x.shape)
    for rows in np.array_split(x, 1 + x.size // 2**15):  # pieces that stay in the processor's cache
        odds = _minus_log_odds(rows.clip(-REACH, REACH))
        rows /= np.exp(odds, out=odds) + 1
    return x


def _minus_log_odds(x: Any) -> Any:
    square = x * x
    return ((GELU[2] * square + GELU[1]) * square + GELU[0]) * x


@Kernel
def _exp_in_place(x: np.ndarray) -> None:
    for i in range(len(x)):
        x[i] = exp32(max(x[i], LEAST_LOG))


@Kernel
def _gelu_in_place(x: np.ndarray) -> None:
    for i in range(len(x)):
        x[i] /= exp32(_minus_log_odds(min(max(x[i], -REACH), REACH))) + np.float32(1)
