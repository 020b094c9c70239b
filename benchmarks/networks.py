"""`python -m benchmarks.networks`: Whisper's encoders side by side, for docs/pretrained.md."""

import csv
import tempfile
import time
from functools import partial
from pathlib import Path

import click
import numpy as np

from benchmarks.accuracy import Corpora, first_takes
from benchmarks.flags import corpora_flag
from benchmarks.harness import RECOGNIZER, in_turns, row, run, table
from recognizer.compute.parallel import serial_blas
from recognizer.corpus.splits import select
from recognizer.evaluation.folds import speaker_folds
from recognizer.evaluation.layout import percent
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.scoring import evaluate
from recognizer.pretrained.catalogue import DEFAULT, WEIGHTS, WHISPER_LAYERS
from recognizer.pretrained.encodings import ENCODINGS

SNR_DB = 5.0
TIMED_CLIPS = 64
RUNS = 3  # of each command, so that the median is not the first, which fills the caches


@ENCODINGS.kept()
def accuracies(corpora: Corpora) -> dict[str, str]:
    strangers = [
        evaluate(corpora.trained(first_takes(own, 3)[0], False), select(rest, "test")[0]).overall.accuracy
        for rest, own in speaker_folds(corpora.clips("fsdd"))
    ]
    clips, test = select(corpora.clips("commands"), "train")[0], corpora.test("commands")[::3]
    words = [
        list({c.speaker: c for c in clips if c.word == word}.values())
        for word in sorted({c.word for c in clips})
    ]
    one, five = (corpora.trained([c for some in words for c in some[:count]], False) for count in (1, 5))
    noisy = evaluate(five, test, noise=Noise(corpora.folder / "noise", SNR_DB))
    return {
        "Three takes of an FSDD speaker, on the others' test clips": percent(float(np.mean(strangers))),
        "`commands` from one clip a word, on a third of its test clips": percent(
            evaluate(one, test).overall.accuracy
        ),
        "From five clips": percent(evaluate(five, test).overall.accuracy),
        f"The same in `noise/` at {SNR_DB:g} dB": percent(noisy.overall.accuracy),
    }


def encoding(corpora: Corpora) -> dict[str, float]:
    clips = corpora.test("commands")[:: 1000 // TIMED_CLIPS]
    front_end, sounds = corpora.trained(clips[:1], False).front_end, [clip.load() for clip in clips]
    began = time.process_time()
    with serial_blas():
        front_end(sounds)
    return {"CPU time to encode a clip": time.process_time() - began}


def costs(corpora: Corpora, folder: Path) -> tuple[dict[str, float], dict[str, str]]:
    """The times and the memory of some commands, and the sizes of the files."""
    assert corpora.network
    takes, _ = first_takes(speaker_folds(corpora.clips("fsdd"))[0][1], 5)
    with (manifest := folder / "takes.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("path", "word"), *((clip.path, clip.word) for clip in takes)])
    flags = "--features", "pretrained", "--network", corpora.network, "-o", (model := folder / "m.model")
    trained, decoded = in_turns(
        RUNS,
        partial(run, RECOGNIZER, "train", manifest, *flags),
        partial(run, RECOGNIZER, "decode", "-m", model, takes[0].path),
    )
    spent = {
        "Time to `decode` one file": decoded.usual.seconds,
        "Time to `train` on 50 takes": trained.usual.seconds,
        "Peak memory of that": trained.usual.megabytes,
    }
    return spent, {
        "The model of 50 takes": f"{model.stat().st_size / 1e3:.0f} kB",
        "The download": f"{WEIGHTS[corpora.network].size / 1e6:.0f} MB",
    }


@click.command()
@corpora_flag
def main(corpora: Path) -> None:
    """Print a Markdown table of each network's accuracy, time and size."""
    choices = {network: Corpora(corpora, "pretrained", network) for network in WHISPER_LAYERS}
    spent, sizes = {}, {}
    # Commands run first, while this process is small: a child's peak memory is never under its parent's.
    for network, chosen in choices.items():
        with tempfile.TemporaryDirectory() as folder:
            spent[network], sizes[network] = costs(chosen, Path(folder))
    for network, chosen in choices.items():
        spent[network] = encoding(chosen) | spent[network]
    columns = [
        accuracies(chosen) | _as_multiples(spent[network], spent[DEFAULT]) | sizes[network]
        for network, chosen in choices.items()
    ]
    table("The networks", f"Times and memory are multiples of those of `{DEFAULT}`.", ["", *WHISPER_LAYERS])
    for name in columns[0]:
        row(name, *(column[name] for column in columns))


def _as_multiples(figures: dict[str, float], units: dict[str, float]) -> dict[str, str]:
    return {name: f"{figure / units[name]:.1f}" for name, figure in figures.items()}


if __name__ == "__main__":
    main()
