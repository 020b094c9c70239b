"""Words found against false alarms an hour."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import PercentFormatter

from recognizer.evaluation.plots.canvas import BLUE, GREEN, ORANGE, legend_below, picture, quoted

LEAST_RATE, MOST_RATE = 0.2, 200.0  # an hour, in the picture
LINES = {  # each shows through the next
    "PocketSphinx": {"color": ORANGE, "linewidth": 3.0},
    "pretrained": {"color": BLUE, "linewidth": 1.8},
    "mfcc": {"color": GREEN, "linewidth": 1.2, "linestyle": "--"},
}


class Curve(NamedTuple):
    hits: np.ndarray  # the score of each word that was said; -inf if it was never reported
    alarms: np.ndarray  # scores
    hours: float

    def found(self, per_hour: float) -> float:
        """The share of the words found, at the lowest threshold that keeps to this rate of false alarms."""
        ranked = np.append(np.sort(self.alarms)[::-1], -np.inf)
        return float(np.mean(self.hits > ranked[min(math.floor(per_hour * self.hours), len(self.alarms))]))


def draw(curves: Mapping[tuple[str, str], Mapping[str, Curve]], path: str) -> None:
    """`curves` holds each system's curve for a scene and a word."""
    scenes, rates = dict.fromkeys(scene for scene, _ in curves), np.geomspace(LEAST_RATE, MOST_RATE, 200)
    with picture(path, print) as figure:
        grid = figure.subplots(len(scenes), len(curves) // len(scenes), sharex=True, sharey=True)
        for axes, ((scene, word), systems) in zip(grid.flat, curves.items(), strict=True):
            for name, curve in systems.items():
                axes.step(rates, list(map(curve.found, rates)), where="post", label=name, **LINES[name])
            axes.set(title=f"{quoted(word)}, {scene}", xscale="log", ylim=(-0.02, 1.02))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        for axes in grid[-1]:
            axes.set_xlabel("false alarms an hour")
        figure.supylabel("words found")
        legend_below(figure)
