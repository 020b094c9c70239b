"""`python -m benchmarks.sentences`: models of sentences from templates alone, at their own thresholds."""

import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from pathlib import Path
from unittest import mock

import click
import numpy as np

import recognizer
from benchmarks.flags import corpora_flag
from benchmarks.harness import row, seconds, table
from models.audio.word_streams import RATE
from models.sentence_trials import TALK_SECONDS, TUNING_ORDERS, peak
from recognizer.audio.read import read, recordings_in
from recognizer.audio.sound import Sound
from recognizer.compute.parallel import serial_blas
from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.load import read_corpus
from recognizer.evaluation.layout import percent
from recognizer.evaluation.scoring import evaluate
from recognizer.evaluation.sentences import Understanding, by_meaning
from recognizer.model.model import Model

COLUMNS = ["sentences", "understood", "wrong", "rejected", "best match right", "others answered"]
GRAMMARS = "orders", "home", "dates"
TALK_PIECES = 1000


@dataclass(frozen=True)
class Corpora:
    folder: Path

    @cache  # noqa: B019
    def model(self, name: str, with_flite: bool = True) -> Model:
        with mock.patch("recognizer.synthesis.flite.voices", list) if not with_flite else nullcontext():
            return recognizer.train(self.folder / name / "sentences.yaml")

    def clips(self, name: str) -> list[Clip]:
        return list(read_corpus(self.folder / name).clips)[TUNING_ORDERS * (name == "orders") :]


def _figures(model: Model, clips: Sequence[Clip]) -> list[object]:
    assert model.grammar
    found = Understanding(evaluate(model, by_meaning(clips, model.grammar)))
    counts = [*found.counts.values(), sum(trial.correct for trial in found.inside)]
    others = f"{len(found.false_accepts)} of {len(found.outside)}" if found.outside else ""
    return [len(found.inside), *(percent(count / len(found.inside)) for count in counts), others]


def clean(corpora: Corpora, with_flite: bool = True) -> None:
    voices = "espeak-ng and flite" if with_flite else "espeak-ng alone"
    table("Sentences", f"Trained on {voices}. The first 40 of `orders/` are left out.", ["corpus", *COLUMNS])
    for name in ("orders", "dates", "home", "home/synthetic"):
        row(f"`{name}/`", *_figures(corpora.model(name.split("/")[0], with_flite), corpora.clips(name)))


def espeak(corpora: Corpora) -> None:
    clean(corpora, with_flite=False)


def noise(corpora: Corpora) -> None:
    table(
        "Orders in noise",
        "The SNR is of the loudest 2,048 samples of each. The noises take turns.",
        ["SNR", *COLUMNS],
    )
    noises, rng = (
        [read(path).at(RATE) for path in recordings_in(corpora.folder / "noise")],
        np.random.default_rng(0),
    )
    for snr in (12, 6):
        mixed = []
        for number, clip in enumerate(corpora.clips("orders")):
            speech, source = clip.load().at(RATE), noises[number % len(noises)]
            behind = source.take(rng.integers(len(source)) + np.arange(len(speech)), mode="wrap")
            gain = peak(speech) / peak(behind) * 10 ** (-snr / 20)
            mixed.append(replace(clip, sound=Sound(speech + np.float32(gain) * behind, RATE)))
        row(f"{snr} dB", *_figures(corpora.model("orders"), mixed))


def talk(corpora: Corpora) -> None:
    table("Talk", "Pieces of `talk/test`, of 1 to 4 s, to the model of `home/`.", ["pieces", "answered"])
    paths, rng, answered = recordings_in(corpora.folder / "talk" / "test"), np.random.default_rng(0), []
    for path in paths:
        samples = read(path, max_seconds=3600).at(RATE)
        sizes = (RATE * rng.uniform(*TALK_SECONDS, -(-TALK_PIECES // len(paths)))).astype(int)
        pieces = [Sound(samples[rng.integers(len(samples) - size) :][:size], RATE) for size in sizes]
        answered += [result.word is not None for result in corpora.model("home").results(pieces)]
    row(len(answered), f"{sum(answered)} ({percent(float(np.mean(answered)))})")


@serial_blas()
def sphinx(corpora: Corpora) -> None:
    from benchmarks.peers.sphinx_grammar import SphinxGrammar

    table(
        "Decoding sentences",
        "The CPU time of a sentence, for up to 40 of each corpus, on one thread. PocketSphinx has its "
        "own English model and our graph of words, and takes turns with us.",
        ["templates", "ours", "PocketSphinx", "ratio", "its best match is right"],
    )
    for name in GRAMMARS:
        model, spent, right = corpora.model(name), np.zeros(2), []
        assert model.grammar
        peer, clips = SphinxGrammar(model.grammar), by_meaning(corpora.clips(name), model.grammar)
        for clip in islice((clip for clip in clips if clip.word != UNKNOWN), 40):
            sound, began = clip.load(), time.process_time()
            model.results([sound])
            between, found = time.process_time(), peer.sentence(sound)
            spent += between - began, time.process_time() - between
            right.append(bool(found and found.meaning == clip.word))
        each = map(seconds, spent / len(right))
        row(f"`{name}/`", *each, f"{spent[0] / spent[1]:.1f}", percent(float(np.mean(right))))


JOBS = {job.__name__: job for job in (clean, noise, talk, espeak, sphinx)}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
@corpora_flag
def main(names: tuple[str, ...], corpora: Path) -> None:
    """Run the jobs named, or all, with default settings, and print a Markdown table for each."""
    for name in names or JOBS:
        JOBS[name](Corpora(corpora))  # type: ignore[operator]


if __name__ == "__main__":
    main()
