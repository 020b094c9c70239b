"""The codewords of a discrete model, and how likely each is in the states of a word."""

from typing import cast

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from recognizer.evaluation.plots.canvas import quoted
from recognizer.evaluation.plots.states import word_index
from recognizer.model.model import Model

MOST_NAMED = 24  # features, on an axis


def draw(figure: Figure, model: Model, word: str | None) -> None:
    """Codewords are in the order of their first feature, which for cepstra is the energy."""
    codebook = model.codebook
    word = model.matcher.words[word_index(model, model.words[0] if word is None else word)]
    table = cast(np.ndarray, model.hmm(word).B).reshape(-1, *codebook.shape[:2])
    figure.set_figheight(5.5)
    figure.suptitle(
        f"{codebook.shape[1]} codewords in each codebook, and their probabilities in {quoted(word)}"
    )
    tops, bottoms = figure.subplots(2, len(codebook), sharex="col", squeeze=False)
    for stream, (top, bottom, names) in enumerate(zip(tops, bottoms, model.front_end.names, strict=True)):
        order = np.argsort(codebook[stream, :, 0])
        words = codebook[stream, order]
        scores = (words - words.mean(axis=0)) / words.std(axis=0).clip(1e-12)
        shapes = top.imshow(scores.T, "RdBu_r", vmin=-3, vmax=3, aspect="auto", interpolation="nearest")
        step = 1 + len(names) // (MOST_NAMED + 1)
        top.set_yticks(range(0, len(names), step), names[::step], fontsize=7)
        extent, norm = (-0.5, len(order) - 0.5, len(table) + 0.5, 0.5), PowerNorm(0.5, 0, table.max())
        chances = bottom.imshow(
            table[:, stream, order], "Blues", norm=norm, aspect="auto", interpolation="nearest", extent=extent
        )
        bottom.set(
            xlabel=f"codewords, by rising {names[0]}", yticks=range(1, len(table) + 1, 1 + len(table) // 16)
        )
    bottoms[0].set_ylabel("state")
    figure.colorbar(shapes, ax=tops, label="standard deviations")
    figure.colorbar(chances, ax=bottoms, label="probability B")
