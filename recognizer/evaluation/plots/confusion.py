"""How often each word of a test is taken for each other."""

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from recognizer.errors import RecognizerError
from recognizer.evaluation.layout import percent
from recognizer.evaluation.plots.canvas import INK, shortened
from recognizer.evaluation.scoring import Evaluation

MOST_WORDS = 40  # of a larger vocabulary, those that take part in the most errors are drawn


def draw(figure: Figure, evaluation: Evaluation) -> None:
    counts, overall = np.array(evaluation.confusion), evaluation.overall
    if not counts.sum():
        raise RecognizerError("none of the clips can be read")
    errors = counts.sum(axis=0) + counts.sum(axis=1) - 2 * np.diag(counts)
    shown = np.sort(np.argsort(-errors, kind="stable")[:MOST_WORDS])
    shares = (counts / counts.sum(axis=1, keepdims=True).clip(1))[np.ix_(shown, shown)]
    words, some = [shortened(evaluation.words[word]) for word in shown], len(shown) < len(counts)

    longest = max(map(len, words))
    side = max(3.5, 0.3 * len(shown)) + 0.07 * longest + 1
    figure.set_size_inches(side + 1, side)
    figure.suptitle(
        f"{percent(overall.accuracy)} of {overall.total:,} clips right"
        + f"; the {MOST_WORDS} worst words" * some
    )
    axes = figure.subplots()
    image = axes.imshow(shares, cmap="Blues", norm=PowerNorm(0.5, 0, 1))  # the root shows rare errors
    for row, column in zip(*np.nonzero(shares), strict=True):
        colour = "white" if shares[row, column] > 0.35 else INK
        axes.text(
            column, row, counts[shown[row], shown[column]], ha="center", va="center", color=colour, size=8
        )
    axes.set_xticks(range(len(shown)), words, rotation=90 * (longest > 2))
    axes.set_yticks(range(len(shown)), words)
    axes.set(xlabel="best-matching word", ylabel="word said")
    figure.colorbar(image, ax=axes, shrink=0.7, label="share of the word's clips")
