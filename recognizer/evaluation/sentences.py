"""Scoring a model of sentences: an answer is right if its intent and every slot are."""

import json
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.sentences import meaning
from recognizer.evaluation.layout import as_text, percent, percent_range
from recognizer.evaluation.scoring import Evaluation, Trial
from recognizer.evaluation.statistics import wilson_interval
from recognizer.grammar.grammar import Grammar, Slots
from recognizer.progress import Warn

LONGEST_LIST = 40  # rows of clips


class SlotErrors(NamedTuple):
    """Among the sentences that got an answer."""

    said: int = 0
    wrong: int = 0  # it got another value
    missed: int = 0  # it was said, and the answer lacks it
    added: int = 0  # it was not said


def by_meaning(clips: Sequence[Clip], grammar: Grammar, warn: Warn = warnings.warn) -> list[Clip]:
    """The clips, each labelled as `Result.best_label` would be. One that must get no answer is UNKNOWN."""
    meanings = [meaning(clip, grammar) for clip in clips]
    intents = {one.intent for one in meanings if one}
    slots = {name for one in meanings if one for name in one.slots}
    for kind, lacking in (("intent", intents - {*grammar.intents}), ("slot", slots - {*grammar.slot_names})):
        if lacking:
            warn(f"the model has no {kind} named {', '.join(sorted(lacking)[:10])}; none can be right")
    return [replace(clip, word=str(wanted or UNKNOWN)) for clip, wanted in zip(clips, meanings, strict=True)]


@dataclass(frozen=True)
class Understanding:
    """`evaluation` is of clips that are labelled `by_meaning`."""

    evaluation: Evaluation

    @cached_property
    def inside(self) -> list[Trial]:
        """The trials of the grammar's own sentences."""
        return [trial for trial in self.evaluation.trials if trial.known]

    @cached_property
    def outside(self) -> list[Trial]:
        return [trial for trial in self.evaluation.trials if not trial.known]

    def outcome(self, trial: Trial) -> str:
        """A clip that cannot be read counts as wrong."""
        if not trial.error and trial.confidence < self.evaluation.threshold:
            return "rejected"
        return "understood" if trial.correct else "wrong"

    @property
    def counts(self) -> dict[str, int]:
        outcomes = Counter(map(self.outcome, self.inside))
        return {name: outcomes[name] for name in ("understood", "wrong", "rejected")}

    @property
    def false_accepts(self) -> list[Trial]:
        return [trial for trial in self.outside if self.outcome(trial) == "wrong" and not trial.error]

    @property
    def slot_errors(self) -> dict[str, SlotErrors]:
        counts: dict[str, Counter[str]] = {}
        for trial in (t for t in self.inside if t.answer and self.outcome(t) != "rejected"):
            said, heard = _slots(trial.clip.word), _slots(str(trial.answer))
            for name in said | heard:
                fault = "added" if name not in said else "missed" if name not in heard else "wrong"
                is_right = fault == "wrong" and said[name] == heard[name]
                counts.setdefault(name, Counter()).update(
                    ["said"] * (name in said) + [fault] * (not is_right)
                )
        return {name: SlotErrors(**counts[name]) for name in sorted(counts)}

    def to_json(self) -> dict[str, Any]:
        total = len(self.inside)
        return {
            **(replace(self.evaluation, trials=self.inside).to_json() if total else {"total": 0}),
            **{name: count / total if total else None for name, count in self.counts.items()},
            "unknown_rejected": self.evaluation.rejected(known=False),
            "slots": {name: errors._asdict() for name, errors in self.slot_errors.items()},
        }

    def summary(self) -> str:
        total, threshold, lines = len(self.inside), self.evaluation.threshold, []
        if total:
            understood, wrong, rejected = self.counts.values()
            lines += [
                f"Understood {percent(understood / total)} ({understood:,} of {total:,}; 95% interval "
                f"{percent_range(wilson_interval(understood, total))}), with the intent and every slot right",
                f"Wrong {percent(wrong / total)} ({wrong:,}), and rejected {percent(rejected / total)} "
                f"({rejected:,}) at the threshold {threshold:g}",
            ]
        if self.outside:
            lines.append(
                f"Outside the grammar: {len(self.false_accepts):,} of {len(self.outside):,} got an answer"
            )
        slots = [(name, *map(str, errors)) for name, errors in self.slot_errors.items()]
        sections = ["\n".join(lines), as_text([("slot", *SlotErrors._fields), *slots]) if slots else ""]
        for title, outcome, trials in (
            ("Wrong", "wrong", self.inside),
            ("Outside the grammar, but answered", "wrong", self.false_accepts),
            ("Rejected", "rejected", self.inside),
        ):
            sections.append(_listed(title, [trial for trial in trials if self.outcome(trial) == outcome]))
        return "\n\n".join(filter(None, sections))


def _slots(label: str) -> Slots:
    return json.loads(label[label.index(" {") :])


def _listed(title: str, trials: Sequence[Trial]) -> str:
    rows = [
        (
            t.clip.path,
            f"{t.confidence:.3f}",
            t.clip.word if t.known else "",
            "the same" if t.correct else t.answer or "(unreadable)",
        )
        for t in trials[:LONGEST_LIST]
    ]
    table = as_text([("file", "confidence", "said", "best match"), *rows], left=(0, 2, 3))
    more = f"\nand {len(trials) - LONGEST_LIST:,} more" * (len(trials) > LONGEST_LIST)
    return f"{title}\n{table}{more}" if trials else ""
