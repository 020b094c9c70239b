"""Training and testing several recognizers on the same split."""

import textwrap
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from recognizer.corpus.clip import Clip
from recognizer.corpus.splits import select
from recognizer.errors import RecognizerError
from recognizer.evaluation.folds import speaker_folds
from recognizer.evaluation.layout import as_csv, as_latex, as_markdown, as_text, percent, percent_range
from recognizer.evaluation.presets import Entry, Preset
from recognizer.evaluation.scoring import Tally, evaluate
from recognizer.evaluation.statistics import difference_interval, mcnemar
from recognizer.evaluation.sweep import Sweep, spelt
from recognizer.hmm.emissions.discrete import Discrete
from recognizer.matchers.base import Matcher
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.model.vocabulary import including
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.progress import Progress, Warn, quietly
from recognizer.training.options import Options
from recognizer.training.pipeline import train

Folds = list[tuple[list[Clip], list[Clip]]]
AGAINST_THE_FIRST = (
    "The column 'vs first row' is the 95% interval of a row's gain over the first, in percentage points; "
    "p is from McNemar's exact test."
)


class Row(NamedTuple):
    """One recognizer's results. Its size, times, floored share and distortion are means over the folds."""

    entry: Entry
    kind: str
    right: np.ndarray  # whether each test clip was named correctly
    parameters: int
    train_seconds: float
    test_seconds: float
    floored: float | None  # the share of the variances, or probabilities, at their floor
    distortion: float | None  # of the codebook

    @property
    def tally(self) -> Tally:
        return Tally(int(self.right.sum()), len(self.right))


@dataclass(frozen=True)
class Table:
    preset: Preset
    protocol: str
    split: str  # describes the test clips, for the note under the table
    unseen_speakers: bool
    rows: list[Row]
    sweep: Sweep | None = None

    def p_value(self, row: Row) -> float | None:
        return None if row is self.rows[0] else mcnemar(row.right, self.rows[0].right)

    def difference(self, row: Row) -> tuple[float, float] | None:
        return None if row is self.rows[0] else difference_interval(row.right, self.rows[0].right)

    def to_json(self) -> dict[str, Any]:
        rows = [
            {"kind": row.kind, "name": row.entry.name}
            | row.tally.to_json()
            | {
                "interval": row.tally.interval,
                "published": row.entry.published and round(row.entry.published / 100, 4),
                "p_value": self.p_value(row),
                "difference_interval": self.difference(row),
                "parameters": row.parameters,
                "floored": row.floored,
                "distortion": row.distortion,
                "train_seconds": round(row.train_seconds, 2),
                "test_seconds": round(row.test_seconds, 2),
            }
            | self._swept(row)
            for row in self.rows
        ]
        return {
            "protocol": self.protocol,
            "unseen_speakers": self.unseen_speakers,
            "rows": rows,
            "note": self.note,
        }

    def to_text(self, *, markdown: bool = False) -> str:
        return (as_markdown if markdown else as_text)(self._grid) + "\n\n" + textwrap.fill(self.note, 100)

    def to_latex(self) -> str:
        return (
            as_latex(self._grid)
            + "\n"
            + textwrap.fill(self.note, 100, initial_indent="% ", subsequent_indent="% ")
        )

    def to_csv(self) -> str:
        """The fields of `to_json`, with a column for each end of an interval."""
        rows = self.to_json()["rows"]
        for row in rows:
            for name in ("interval", "difference_interval"):
                row[f"{name}_low"], row[f"{name}_high"] = row.pop(name) or (None, None)
            if isinstance(row.get("value"), tuple):
                row["value"] = spelt(row["value"])
        return as_csv([list(rows[0]), *(list(row.values()) for row in rows)])

    @property
    def _grid(self) -> list[list[str]]:
        rows = list(map(self._cells, self.rows))
        head = [column for column in rows[0] if any(row[column] for row in rows)]
        return [head, *([row[column] or "-" for column in head] for row in rows)]

    @property
    def note(self) -> str:
        comparable = (
            "No test speaker was trained on, so this is the comparable test, though on different data."
            if self.unseen_speakers
            else "Here the test speakers may have been trained on, which is easier and not comparable: "
            "--protocol speakers is the comparable test."
        )
        sentences = [
            f"Tested on {self.split}.",
            self.preset.note,
            comparable if self.preset.paper == "1986" else "",
            AGAINST_THE_FIRST if len(self.rows) > 1 else "",
        ]
        return " ".join(filter(None, sentences))

    def _swept(self, row: Row) -> dict[str, Any]:
        if self.sweep is None:
            return {}
        return {"option": self.sweep.option, "value": row.entry.options.get(self.sweep.option)}

    def _cells(self, row: Row) -> dict[str, str | None]:
        p, published, gain = self.p_value(row), row.entry.published, self.difference(row)
        return {
            "model": row.entry.name,
            "accuracy": percent(row.tally.accuracy),
            "95% interval": percent_range(row.tally.interval),
            self.preset.paper: None if published is None else f"{published}%",
            "vs first row": None if gain is None else f"{100 * gain[0]:+.1f} to {100 * gain[1]:+.1f}",
            "p": None if p is None else f"{p:.3f}" if p >= 0.001 else "<0.001",
            "floored": f"{row.floored:.0%}" if self.sweep and row.floored is not None else None,
            "distortion": f"{row.distortion:.3f}" if self.sweep and row.distortion is not None else None,
            "parameters": f"{row.parameters:,}",
            "train": f"{row.train_seconds:.1f} s",
            "test": f"{row.test_seconds:.1f} s",
        }


@ENCODINGS.kept()
def compare(
    clips: Sequence[Clip],
    preset: Preset,
    options: Sequence[Options],
    protocol: str,
    *,
    sweep: Sweep | None = None,
    jobs: int | None,
    warn: Warn,
    progress: Progress = quietly,
) -> Table:
    """Trains and tests each entry of the preset. `options` holds the training options of each."""
    preset = preset.beside({clip.word for clip in clips})
    folds, split = _folds(clips, protocol)
    rows: list[Row] = []
    for entry, chosen in zip(preset.entries, options, strict=True):
        right, measures = list[np.ndarray](), []
        for training, test in folds:
            progress("Comparing", len(rows) * len(folds) + len(right), len(options) * len(folds))
            began = time.perf_counter()
            model = train(training, chosen, jobs=jobs, rejection=False, warn=warn)
            if model.matcher.HAS_LEXICON:
                model = including(model, {clip.word for clip in test}, chosen.lexicon, warn)
            trained = time.perf_counter()
            right.append(evaluate(model, test, jobs=jobs).right)
            seconds = trained - began, time.perf_counter() - trained
            measures.append((model.matcher.parameters, *seconds, *_floored_and_distortion(model.matcher)))
        parameters, *means = (_mean(column) for column in zip(*measures, strict=True))
        rows.append(Row(entry, chosen.kind, np.concatenate(right), round(parameters), *means))
    return Table(preset, protocol, split, all(_share_no_speaker(*fold) for fold in folds), rows, sweep)


def _floored_and_distortion(matcher: Matcher) -> tuple[float | None, float | None]:
    if not isinstance(matcher, HmmMatcher):
        return None, None
    emission = matcher.hmm.emission
    return emission.floored_share, emission.distortion if isinstance(emission, Discrete) else None


def _mean(values: Sequence[Any]) -> Any:
    return None if None in values else float(np.mean(values))


def _folds(clips: Sequence[Clip], protocol: str) -> tuple[Folds, str]:
    if protocol == "speakers":
        folds = speaker_folds(clips)
        return folds, f"all {len(clips):,} clips, leaving speakers out in {len(folds)} folds"
    if any(clip.split for clip in clips):
        test, phrase = select(clips, "test")
        return [(select(clips, "train")[0], test)], phrase
    if len(clips) < 2:
        raise RecognizerError("a table needs clips to train on and others to test on; the corpus has one")
    test, training = list(clips[::5]), [clip for index, clip in enumerate(clips) if index % 5]
    return [(training, test)], f"every fifth clip ({len(test):,}), since the corpus declares no split"


def _share_no_speaker(training: list[Clip], test: list[Clip]) -> bool:
    trained, tested = ({clip.speaker for clip in part} for part in (training, test))
    return None not in trained | tested and not trained & tested
