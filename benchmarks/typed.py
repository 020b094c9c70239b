"""From typed phrases or templates to a model, and to the next after a small change."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.harness import (
    BARE_IMPORT,
    RECOGNIZER,
    Bench,
    Run,
    bare_imports,
    in_turns,
    ratio,
    row,
    run,
    seconds,
    table,
)
from benchmarks.jobs import PRETRAINED, typed

PHRASES = (
    *("turn on the light", "turn off the light", "lock the front door", "unlock the front door"),
    *("open the garage door", "close the garage door", "make the room warmer", "make the room cooler"),
    *("play some quiet music", "what is the time"),
)
ONE_MORE = "water the front garden"
# For each corpus with templates: a value of one of its lists, and a name to add beside it.
NAMES = {"home": ("standing light", "kitchen radio"), "orders": ("latte", "cortado")}


def waiting(bench: Bench) -> None:
    table(
        "Typed phrases and sentences",
        "Each first training finds no takes or frames in the cache. The change follows it, and is set "
        f'beside it. There are three rounds, each with the bare imports: `python -c "{BARE_IMPORT}"`. '
        "Phrases have four words, and go through `synthesise` and `train`.",
        [
            "job",
            "time",
            "CPU time",
            "times the imports' CPU",
            "share of the first CPU",
            "of its time",
            "peak MB",
        ],
    )
    folder, phrases = bench.folder / "phrases", PHRASES[: 2 if bench.quick else None]
    first, again = (
        partial(typed, folder, phrases, *PRETRAINED),
        partial(typed, folder, [ONE_MORE], *PRETRAINED, warm=True),
    )
    _changed(bench, "Ten typed phrases", "One more phrase", first, again)
    for name, (old, new) in NAMES.items():
        path, changed = bench.corpora / name / "sentences.yaml", bench.folder / "changed.yaml"
        changed.write_text(path.read_text("utf-8").replace(old, f"{old}, {new}", 1), "utf-8")
        jobs = partial(of_templates, bench, path), partial(of_templates, bench, changed, warm=True)
        _changed(bench, f"The templates of `{name}/`", f"One more name, “{new}”", *jobs)


def of_templates(bench: Bench, path: Path, warm: bool = False) -> Run:
    return run(RECOGNIZER, "train", path, "-o", bench.folder / "sentences.model", warm=warm)


def some_words(corpora: Path, count: int) -> list[str]:
    """Evenly spread over the names of `words/`."""
    names = sorted(file.stem for file in (corpora / "words").glob("*.ogg") if file.stem.isalpha())
    return [names[number * len(names) // count] for number in range(count)]


def templates_of(bench: Bench, count: int) -> Path:
    """Templates with so many words in all."""
    frame, path = "(find|show) the {thing}", bench.folder / f"words-{count}.yaml"
    lists, intents = (
        {"thing": {"values": some_words(bench.corpora, count - 3)}},
        {"Find": {"data": [{"sentences": [frame]}]}},
    )
    path.write_text(json.dumps({"language": "en", "intents": intents, "lists": lists}))
    return path


def _changed(
    bench: Bench, name: str, change: str, first: Callable[[], Run], again: Callable[[], Run]
) -> None:
    bare, before, after = in_turns(bench.rounds(3), bare_imports, first, again)
    for label, runs in ((name, before), (change, after)):
        shares = [ratio(runs, before, of, ".0%") if runs is after else "" for of in ("cpu", "seconds")]
        times = seconds(runs.usual.seconds), seconds(runs.usual.cpu), ratio(runs, bare, "cpu", ",.0f")
        row(label, *times, *shares, f"{runs.usual.megabytes:.0f}")
