"""What the page says of a trained model: how good it is, which takes to check, and what to record next."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import PurePath
from typing import Any

from recognizer.corpus.clip import UNKNOWN
from recognizer.evaluation.statistics import wilson_interval
from recognizer.model.model import Model
from recognizer.studio.takes import Takes, is_synthetic, key_of

ENOUGH_TAKES = 5  # of a word; with fewer, the page advises recording more
MOST_CONFUSIONS, MOST_ADVICE = 3, 3

Json = dict[str, Any]


def review(model: Model, takes: Takes, words: Sequence[str]) -> Json:
    held_out = model.about.get("held_out") or {}
    confusions = sorted(held_out.get("confusions", []), key=lambda row: -row[2])[:MOST_CONFUSIONS]
    advice = dict[str, str]()
    for word, reason in () if model.grammar else _advice(takes, words, confusions):
        advice.setdefault(word, reason)
    return {
        "threshold": model.threshold,
        "accuracy": _accuracy(held_out, takes) if held_out.get("total") and len(model.words) > 1 else None,
        "confusions": [{"said": said, "heard": heard, "times": times} for said, heard, times in confusions],
        "doubts": list(_doubts(model, takes)),
        "advice": [{"word": word, "reason": reason} for word, reason in islice(advice.items(), MOST_ADVICE)],
    }


def _accuracy(held_out: Json, takes: Takes) -> Json:
    correct, total = held_out["correct"], held_out["total"]
    synthetic = 2 * sum(map(is_synthetic, takes.training)) > len(takes.training)
    return {
        "correct": correct,
        "total": total,
        "range": list(wilson_interval(correct, total)),
        "on": "synthetic" if synthetic else "speakers" if held_out["new_speakers"] else "takes",
    }


def _doubts(model: Model, takes: Takes) -> Iterator[Json]:
    """The takes that training doubted, and that are still there.

    A model stores only a file's name, so a take gets no key if another of its word has the same name.
    """
    doubts = model.about.get("doubtful", [])
    keys = defaultdict(list)
    for word in {doubt["word"] for doubt in doubts}:
        for clip in takes.by_word.get(word, []):
            keys[word, PurePath(clip.path).name].append(key_of(clip.path, clip.part))
    for doubt in doubts:
        if found := keys[doubt["word"], doubt["take"]]:
            yield doubt | {"key": found[0] if len(found) == 1 else None}


def _advice(takes: Takes, words: Sequence[str], confusions: list[list[Any]]) -> Iterator[tuple[str, str]]:
    """The words to record, with the reason, the most pressing first."""
    own = Counter(clip.word for clip in takes.training if not is_synthetic(clip))
    yield from ((word, "has no takes yet") for word in words if word not in takes.by_word)
    yield from ((said, "gets mixed up") for said, _, _ in confusions if said in words)
    for word in sorted(words, key=own.__getitem__):
        if own[word] < ENOUGH_TAKES:
            count = f"{own[word]} recorded take{'s' * (own[word] > 1)}"
            yield word, f"has only {count}" if own[word] else "has no recorded takes"
    if len(takes.no_words) < ENOUGH_TAKES:
        yield UNKNOWN, "coughs, clatter, other talk"
