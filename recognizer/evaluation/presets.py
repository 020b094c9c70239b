"""The comparisons that the papers make, as rows of training options beside the published accuracies."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from recognizer.corpus.lexicon import DIGIT_NAMES
from recognizer.training.options import Options


class Entry(NamedTuple):
    name: str
    options: dict[str, Any]
    published: float | None = None  # accuracy in percent
    series: str | None = None  # in a sweep, the name of the entry that this one varies

    @property
    def kind(self) -> str:
        return str(self.options.get("kind", Options.kind))


class Preset(NamedTuple):
    """Each entry is tested for significance against the first."""

    entries: Sequence[Entry]
    paper: str
    note: str

    def beside(self, words: Collection[str]) -> "Preset":
        """The preset for a corpus of these words. The figures of 1986 are shown only if they are digits."""
        digits = {word.lower() for word in words} <= {*DIGIT_NAMES, *"0123456789"}
        if self.paper != "1986":
            return self
        if digits and any(entry.published for entry in self.entries):
            fewer = f" With only {len(words)} of the digits, the task is easier." * (len(words) < 10)
            return self._replace(note=self.note + fewer)
        return Preset([entry._replace(published=None) for entry in self.entries], "", "")


_DIGITS_1986 = {"gmm": 98.1, "discrete": 97.1, "dtw": 98.2}
# Dependencies and explicit durations are a second stage, with `passes` of its own: eight in all either way.
_ONE_STAGE = {"passes": 8, "mmi": 0}
_TWO_STAGES = {"passes": 4}
# Neither Kenny nor Bilmes floors variances. Our default floor would set half, and decide the comparison.
_LOW_FLOOR = {"variance_floor": 0.01}


def of_kinds(kinds: Sequence[str]) -> Preset:
    return Preset(
        [Entry(kind, {"kind": kind}, _DIGITS_1986.get(kind)) for kind in kinds],
        "1986",
        "Rabiner and Juang (1986) tested ten digits on unseen speakers, with other recordings.",
    )


def _rabiner() -> list[Entry]:
    explicit = _TWO_STAGES | {"mmi": 0}
    return [
        Entry("maximum likelihood", _ONE_STAGE),
        Entry("MMI", _ONE_STAGE | {"mmi": 2}),
        Entry("duration histograms", _ONE_STAGE | {"durations": "histogram"}),
        *(Entry(f"durations: {d}", explicit | {"durations": d}) for d in ("table", "gaussian", "gamma")),
        Entry("tied in each word", _ONE_STAGE | {"tie": "word"}),
        Entry("deleted interpolation", _ONE_STAGE | {"interpolate": True}),
        Entry("skips", _ONE_STAGE | {"jump": 2}),
        Entry("parallel paths", _ONE_STAGE | {"topology": "parallel"}),
        Entry("ergodic", _ONE_STAGE | {"topology": "ergodic"}),
        Entry("autoregressive", {"kind": "ar", "passes": _ONE_STAGE["passes"]}),
    ]


def _kenny() -> list[Entry]:
    """Kenny et al., section III. They pool covariances over a phone, where these rows pool over a word."""
    static, deltas = _LOW_FLOOR | {"cepstra": 8, "deltas": 0, "mixtures": 1}, {"deltas": 1}
    pooled = static | {"covariance": "full", "tie": "word"}
    diagonal = static | {"covariance": "diagonal", "tie": "none"}
    table_i = {(1,): 73.0, (2,): 78.9, (4,): 81.0, (6,): 80.2, (8,): 81.0, (3, 6): 81.0}
    table_ii = {(4,): 82.7, (4, 8): 83.0, (2, 4, 6): 81.4, (4, 6, 8): 83.0}

    def predicting(name: str, shape: dict[str, Any], lags: tuple[int, ...], published: float) -> Entry:
        prediction = {"kind": "lp", "lags": lags, "regression": shape["covariance"]}
        return Entry(f"{name}, lags {','.join(map(str, lags))}", shape | _TWO_STAGES | prediction, published)

    return [
        Entry("pooled, static", pooled | _ONE_STAGE, 79.4),
        Entry("pooled, static + delta", pooled | _ONE_STAGE | deltas, 86.7),
        *(predicting("I: pooled", pooled, *row) for row in table_i.items()),
        *(predicting("II: diagonal", diagonal, *row) for row in table_ii.items()),
        Entry("diagonal, static + delta", diagonal | _ONE_STAGE | deltas, 85.5),
        predicting("diagonal, static + delta", diagonal | deltas, (4,), 78.7),
    ]


def _bilmes() -> list[Entry]:
    """Bilmes, section 6: 13 cepstra and their deltas."""
    shared = _LOW_FLOOR | {"deltas": 1}
    buried = shared | _TWO_STAGES | {"kind": "buried"}
    return [
        Entry("HMM", shared | _ONE_STAGE, 94.3),
        Entry("buried", buried, 94.9),
        Entry("buried, by information alone", buried | {"selection": "information"}),
        Entry("buried, V = 2", buried | {"classes": 2}),
    ]


PRESETS = {
    "1986": of_kinds(list(_DIGITS_1986)),
    "1989": Preset(
        _rabiner(),
        "1989",
        "These are the variants of Rabiner (1989). No published figures are shown.",
    ),
    "kenny": Preset(
        _kenny(),
        "1990",
        "Kenny, Lennig and Mermelstein (1990) tested phone models of one speaker on a 60,000-word lexicon: "
        "compare the order of the rows, not their accuracies.",
    ),
    "bilmes": Preset(
        _bilmes(),
        "1999",
        "Bilmes (1999) tested phone models on 75 words that they were not trained on: "
        "compare the order of the rows, not their accuracies.",
    ),
}
