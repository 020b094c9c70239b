"""The comparisons that the papers make, as rows of training options beside the published accuracies."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Entry(NamedTuple):
    name: str
    options: dict[str, Any]
    published: float | None = None  # accuracy in percent


class Preset(NamedTuple):
    """Each entry is tested for significance against the first."""

    entries: Sequence[Entry]
    paper: str
    note: str


_DIGITS_1986 = {"gmm": 98.1, "discrete": 97.1, "dtw": 98.2}
_STATIC = {"cepstra": 8, "deltas": 0}
_ONE_GAUSSIAN = {"mixtures": 1, "covariance": "full", "mmi": 0}


def of_kinds(kinds: Sequence[str]) -> Preset:
    return Preset(
        [Entry(kind, {"kind": kind}, _DIGITS_1986.get(kind)) for kind in kinds],
        "1986",
        "Rabiner and Juang (1986) tested ten digits on unseen speakers, with other recordings.",
    )


def _predicting(name: str, lags: tuple[int, ...], published: float, **options: Any) -> Entry:
    shape = {"kind": "lp", "lags": lags, "mixtures": 1, "covariance": "full"}
    return Entry(f"{name} {','.join(map(str, lags))}", _STATIC | shape | options, published)


_TABLE_I = {(1,): 73.0, (2,): 78.9, (4,): 81.0, (6,): 80.2, (8,): 81.0, (3, 6): 81.0}
_TABLE_II = {(4,): 82.7, (4, 8): 83.0, (2, 4, 6): 81.4, (4, 6, 8): 83.0}

PRESETS = {
    "1986": of_kinds(list(_DIGITS_1986)),
    "1989": Preset(
        [
            Entry("maximum likelihood", {"mmi": 0}),
            Entry("MMI", {"mmi": 2}),
            Entry("duration histograms", {"mmi": 0, "durations": "histogram"}),
            *(Entry(f"durations: {d}", {"mmi": 0, "durations": d}) for d in ("table", "gaussian", "gamma")),
            Entry("tied in each word", {"mmi": 0, "tie": "word"}),
            Entry("deleted interpolation", {"mmi": 0, "interpolate": True}),
            Entry("skips", {"mmi": 0, "jump": 2}),
            Entry("parallel paths", {"mmi": 0, "topology": "parallel"}),
            Entry("ergodic", {"mmi": 0, "topology": "ergodic"}),
            Entry("autoregressive", {"kind": "ar"}),
        ],
        "1989",
        "These are the variants of Rabiner (1989), which gives no figures that they could stand beside.",
    ),
    "kenny": Preset(
        [
            Entry("static", _STATIC | _ONE_GAUSSIAN, 79.4),
            Entry("static + delta", _STATIC | _ONE_GAUSSIAN | {"deltas": 1}, 86.7),
            *(
                _predicting("I: pooled, lags", k, p, tie="word", regression="full")
                for k, p in _TABLE_I.items()
            ),
            *(_predicting("II: per state, lags", k, p) for k, p in _TABLE_II.items()),
        ],
        "1990",
        "Kenny, Lennig and Mermelstein (1990) tested phone models of one speaker on a 60,000-word lexicon: "
        "compare the order of the rows, not their level.",
    ),
    "bilmes": Preset(
        [
            Entry("HMM", {"mmi": 0}, 94.3),
            Entry("buried", {"kind": "buried"}, 94.9),
            Entry("buried, by information alone", {"kind": "buried", "selection": "information"}),
        ],
        "1999",
        "Bilmes (1999) tested phone models on 75 words that they were not trained on: "
        "compare the order of the rows, not their level.",
    ),
}
