"""`python -m benchmarks.networks`: Whisper's encoders side by side, for docs/pretrained.md."""

import csv
import tempfile
import time
from pathlib import Path

import click
import numpy as np

from benchmarks.accuracy import Corpora, first_takes
from benchmarks.harness import RECOGNIZER, row, run, table
from recognizer.compute.parallel import serial_blas
from recognizer.corpus.lexicon import DIGIT_NAMES
from recognizer.corpus.splits import select
from recognizer.evaluation.folds import speaker_folds
from recognizer.evaluation.layout import percent
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.scoring import evaluate
from recognizer.features.encodings import ENCODINGS
from recognizer.features.networks.catalogue import WEIGHTS, WHISPER_LAYERS

SNR = 5.0  # dB
TIMED = 64  # clips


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
    noisy = evaluate(five, test, noise=Noise(corpora.folder / "noise", SNR))
    return {
        "Three takes of an FSDD speaker, on the others' test clips": percent(float(np.mean(strangers))),
        "`commands` from one clip a word, on a third of its test clips": percent(
            evaluate(one, test).overall.accuracy
        ),
        "From five clips": percent(evaluate(five, test).overall.accuracy),
        f"The same in `noise/` at {SNR:g} dB": percent(noisy.overall.accuracy),
    }


def encoding(corpora: Corpora) -> dict[str, str]:
    clips = corpora.test("commands")[:: 1000 // TIMED]
    front_end, sounds = corpora.trained(clips[:1], False).front_end, [clip.load() for clip in clips]
    began = time.process_time()
    with serial_blas():
        front_end(sounds)
    return {"CPU for a clip, in a batch": f"{1000 * (time.process_time() - began) / len(sounds):.0f} ms"}


def costs(corpora: Corpora, folder: Path) -> dict[str, str]:
    assert corpora.network
    takes, _ = first_takes(speaker_folds(corpora.clips("fsdd"))[0][1], 5)
    with (manifest := folder / "takes.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("path", "word"), *((clip.path, clip.word) for clip in takes)])
    flags = "--features", "pretrained", "--network", corpora.network, "-o", (model := folder / "m.model")
    typing = run(RECOGNIZER, "synthesise", *DIGIT_NAMES, "-o", folder / "typed")
    typed = run(RECOGNIZER, "train", folder / "typed", *flags)
    trained = run(RECOGNIZER, "train", manifest, *flags)
    decoded = run(RECOGNIZER, "decode", "-m", model, takes[0].path)
    return {
        "`decode` of one file": f"{decoded.seconds:.2f} s",
        "`train` on 50 takes": f"{trained.seconds:.1f} s, {trained.megabytes:.0f} MB",
        "`synthesise` and `train` of ten words": f"{typing.seconds + typed.seconds:.0f} s",
        "The model of 50 takes": f"{model.stat().st_size / 1e3:.0f} kB",
        "The download": f"{WEIGHTS[corpora.network].size / 1e6:.0f} MB",
    }


@click.command()
@click.option(
    "--corpora",
    type=click.Path(exists=True, resolve_path=True, path_type=Path),
    envvar="RECOGNIZER_CORPORA",
    required=True,
    help="The folder that holds fsdd/, commands/ and noise/.",
)
def main(corpora: Path) -> None:
    """Print a Markdown table of each network's accuracy, time and size."""
    choices = [Corpora(corpora, "pretrained", network) for network in WHISPER_LAYERS]
    spent = []
    for chosen in choices:  # first, while this process is small: a child's peak is never under its parent's
        with tempfile.TemporaryDirectory() as folder:
            spent.append(costs(chosen, Path(folder)))
    columns = [accuracies(one) | encoding(one) | cost for one, cost in zip(choices, spent, strict=True)]
    table("The networks", "Accuracy is forced choice. Memory is a process's peak.", ["", *WHISPER_LAYERS])
    for name in columns[0]:
        row(name, *(column[name] for column in columns))


if __name__ == "__main__":
    main()
