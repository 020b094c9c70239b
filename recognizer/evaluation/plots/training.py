"""The objective at each pass of training."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from recognizer.errors import RecognizerError
from recognizer.evaluation.plots.canvas import BLUE, GREEN, GREY, ORANGE
from recognizer.model.model import Model

COLOURS = {"segmental k-means": ORANGE, "Baum-Welch": BLUE, "MMI": GREEN}


def draw(figure: Figure, model: Model) -> None:
    """MMI maximises another objective, so it gets a panel of its own."""
    if not (curve := model.about.get("curve")):
        raise RecognizerError(f"this {model.kind} model was not trained in passes, so it has no curve")
    stages, values = map(np.array, zip(*curve, strict=True))
    passes, mmi = np.arange(len(curve)) + 1, stages == "MMI"
    objectives = {"log-likelihood per frame": ~mmi, "log posterior of the right word, per clip": mmi}
    objectives = {name: chosen for name, chosen in objectives.items() if chosen.any()}

    figure.set_figheight(4)
    figure.suptitle(f"Training of this {model.kind} model")
    widths = [3 + chosen.sum() for chosen in objectives.values()]
    row = figure.subplots(1, len(objectives), squeeze=False, width_ratios=widths)[0]
    for axes, (name, chosen) in zip(row, objectives.items(), strict=True):
        axes.plot(passes[chosen], values[chosen], color=GREY)
        for stage in dict.fromkeys(stages[chosen].tolist()):
            own = stages == stage
            axes.plot(passes[own], values[own], "o", color=COLOURS.get(stage), label=stage)
        axes.set(xlabel="pass", ylabel=name)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        axes.legend(loc="lower right")
