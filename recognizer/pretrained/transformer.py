"""The layers that Whisper's encoder and decoder are both made of."""

from collections.abc import Mapping

import numpy as np

from recognizer.compute.products import product

HEAD_WIDTH = 64  # of an attention head
BLOCK_QUERIES = 256  # whose attention is held at once, which bounds the memory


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
        shares -= shares.max(axis=2, keepdims=True)
        np.exp(shares.clip(-60, 0, out=shares), out=shares)  # smaller ones would be denormal, and slow
        mixed[rows] = (shares @ values / shares.sum(axis=2, keepdims=True)).swapaxes(0, 1)
    return mixed.reshape(length, -1)


def gelu(x: np.ndarray) -> np.ndarray:
    """x times the normal distribution function of x, in place. NumPy has no erf.

    The function is taken as the logistic of an odd polynomial, whose coefficients are a minimax fit.
    """
    for rows in np.array_split(x, 1 + x.size // 2**15):  # pieces that stay in the processor's cache
        near = rows.clip(-6, 6)
        square = near * near
        odds = square * np.float32(0.000703033577)
        odds -= np.float32(0.0740112920)
        odds *= square
        odds -= np.float32(1.59501577)
        odds *= near
        np.exp(odds, out=odds)
        odds += 1
        rows /= odds
    return x
