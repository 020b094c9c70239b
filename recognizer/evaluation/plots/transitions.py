"""A word's matrix A, and the mean durations that its self-loops imply."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from recognizer.errors import RecognizerError
from recognizer.evaluation.plots.canvas import BLUE, INK, quoted
from recognizer.evaluation.plots.states import word_index
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.model.model import Model

MOST_NUMBERED = 20  # states; with more, a probability does not fit its cell


def draw(figure: Figure, model: Model, word: str | None) -> None:
    """The last column is the chance of leaving the word, which `Model.hmm` gives to the other moves."""
    if not isinstance(matcher := model.matcher, HmmMatcher):
        raise RecognizerError("a dtw model has templates, and no transitions")
    number = word_index(model, model.words[0] if word is None else word)
    graph = matcher.own_graph(number)
    count, moves = len(graph.density), np.c_[graph.matrix, np.exp(graph.final)]
    states = np.arange(1, count + 1)

    figure.set_figheight(6)
    figure.suptitle(f"The {count} states of {quoted(matcher.words[number])}")
    grid, stays = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
    extent = 0.5, count + 1.5, count + 0.5, 0.5
    grid.imshow(np.ma.masked_equal(moves, 0), "Blues", vmin=-0.1, vmax=1, extent=extent, aspect="auto")
    for row, column in np.argwhere(moves) if count <= MOST_NUMBERED else ():
        colour = "white" if moves[row, column] > 0.5 else INK
        grid.text(
            column + 1, row + 1, f"{moves[row, column]:.2f}", ha="center", va="center", color=colour, size=7
        )
    ticks = states[:: 1 + count // (MOST_NUMBERED + 1)]
    grid.set_xticks([*ticks, count + 1], [*map(str, ticks), "end"])
    grid.set(xlabel="to state", ylabel="from state", yticks=ticks, title="transition probability")
    stays.barh(states, model.front_end.frame_ms / (1 - np.diag(moves)), color=BLUE)
    stays.set(xlabel="ms", title="mean duration")
    stays.xaxis.set_major_locator(MaxNLocator(4))
