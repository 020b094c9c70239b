"""`python -m benchmarks.accuracy`: the figures of docs/accuracy.md that `recognizer table` does not give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from operator import attrgetter
from pathlib import Path

import click
import numpy as np
from scipy.signal import fftconvolve

import recognizer
from benchmarks.flags import corpora_flag
from benchmarks.harness import row, table
from benchmarks.phones.strings import edits
from models.arabic_words import SPELLINGS
from models.audio.phrases import spliced
from models.audio.word_streams import RATE
from recognizer.audio.read import read, recordings_in
from recognizer.audio.sound import Sound
from recognizer.bundled import MODELS
from recognizer.corpus.clip import Clip
from recognizer.corpus.lexicon import DIGIT_NAMES
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.corpus.text import normal_word
from recognizer.decoding.strings import StringReader
from recognizer.evaluation.folds import speaker_folds
from recognizer.evaluation.layout import percent
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.scoring import Evaluation, evaluate
from recognizer.model.model import Model
from recognizer.pretrained.catalogue import WHISPER_LAYERS
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training.adaptation import adapt
from recognizer.training.options import Options
from recognizer.training.pipeline import train

FIRST_TAKE = 5  # FSDD's earlier takes are its test part


@dataclass(frozen=True)
class Corpora:
    """The folder of the corpora, and the front end with which models are trained on them."""

    folder: Path
    features: str = "mfcc"
    network: str | None = None

    def trained(self, clips: Sequence[Clip], rejection: bool = True, unknown: Sequence[Clip] = ()) -> Model:
        options = Options(features=self.features, network=self.network)
        return train(clips, options, rejection=rejection, unknown=unknown, warn=lambda message: None)

    def clips(self, name: str) -> list[Clip]:
        return load_corpus(self.folder / name)

    def test(self, name: str) -> list[Clip]:
        return select(self.clips(name), "test")[0]

    def noise_pieces(self) -> list[Sound]:
        """Each whole second of each noise."""
        sounds = map(read, sorted((self.folder / "noise").iterdir()))
        return [
            Sound(samples[start : start + rate], rate)
            for samples, rate in sounds
            for start in range(0, len(samples) - rate + 1, rate)
        ]


@cache
def default_model(corpora: Corpora, name: str) -> Model:
    return corpora.trained(select(corpora.clips(name), "train")[0])


def faults(rng: np.random.Generator) -> dict[str, Callable[[np.ndarray, int], np.ndarray]]:
    """Ways to spoil a clip, by name. Each is a function of its samples and rate."""

    def in_faint_noise(samples: np.ndarray, rate: int) -> np.ndarray:
        padded = np.pad(samples, 3 * rate)
        return padded + rng.normal(0, samples.std() / 100, len(padded))

    def after_click(samples: np.ndarray, rate: int) -> np.ndarray:
        padded = np.pad(samples, (rate // 2, 0))
        padded[rate // 5 : rate // 5 + rate // 500] = rng.uniform(-0.9, 0.9, rate // 500)
        return padded

    return {
        "as recorded": lambda samples, rate: samples,
        "3 s of digital zeros on each side": lambda samples, rate: np.pad(samples, 3 * rate),
        "3 s more on each side, in white noise at 40 dB": in_faint_noise,
        "30 dB quieter, rounded to 16 bits": lambda samples, rate: np.rint(samples * 2**15 / 10**1.5) / 2**15,
        "a DC offset of 0.2": lambda samples, rate: samples + 0.2,
        "a full-scale click 0.3 s before the word": after_click,
    }


def altered(clips: Sequence[Clip], fault: Callable[[np.ndarray, int], np.ndarray]) -> list[Clip]:
    sounds = [clip.load() for clip in clips]
    return [
        replace(clip, sound=Sound(fault(*sound).astype(np.float32), sound.rate))
        for clip, sound in zip(clips, sounds, strict=True)
    ]


def conditions(corpora: Corpora) -> None:
    table("Noise, silence and level", "The FSDD test clips.", ["condition", "accuracy", "rejected"])
    model, clips = default_model(corpora, "fsdd"), corpora.test("fsdd")
    for name, fault in faults(np.random.default_rng(0)).items():
        row(name, *_shares(evaluate(model, altered(clips, fault))))
    for snr in (20, 10, 5, 0):
        noisy = evaluate(model, clips, noise=Noise(corpora.folder / "noise", snr))
        row(f"0.5 s more on each side, in `noise/` at {snr} dB", *_shares(noisy))


def rooms(corpora: Corpora) -> None:
    table("Rooms", "The `commands` test clips.", ["room", "accuracy", "rejected"])
    model, clips = default_model(corpora, "commands"), corpora.test("commands")
    row("as recorded", *_shares(evaluate(model, clips)))
    for path in sorted((corpora.folder / "rooms").iterdir()):
        response = read(path).at(clips[0].load().rate)
        echoing = altered(clips, lambda samples, rate, response=response: fftconvolve(samples, response))  # type: ignore[misc]
        row(path.stem, *_shares(evaluate(model, echoing)))


def takes(corpora: Corpora) -> None:
    columns = ["takes", "his other takes", "rejected", "the other five speakers", "rejected"]
    table("A few takes", "Of one FSDD speaker; the mean of six.", columns)
    for count in (1, 3, 5):
        trials = []
        for rest, own in speaker_folds(corpora.clips("fsdd")):
            few, others = first_takes(own, count)
            model = corpora.trained(few)
            trials.append([*_figures(evaluate(model, others)), *_figures(evaluate(model, rest))])
        row(count, *map(percent, np.mean(trials, axis=0)))


def strangers(corpora: Corpora) -> None:
    table("A few clips", "Drawn from `commands`; the mean of three draws.", ["clips", "accuracy", "rejected"])
    words = [
        list(some) for _, some in groupby(select(corpora.clips("commands"), "train")[0], attrgetter("word"))
    ]
    for count in (1, 3, 5):
        trials = []
        for rng in map(np.random.default_rng, range(3)):
            few = [clips[index] for clips in words for index in rng.choice(len(clips), count, replace=False)]
            trials.append(_figures(evaluate(corpora.trained(few), corpora.test("commands"))))
        row(count, *map(percent, np.mean(trials, axis=0)))


def synthetic(corpora: Corpora) -> None:
    table("Typed words", "Trained on `synthesise` alone.", ["test part", "accuracy", "rejected"])
    digits = [replace(clip, word=DIGIT_NAMES[int(clip.word)]) for clip in corpora.test("fsdd")]
    for name, clips in (("commands", corpora.test("commands")), ("fsdd", digits)):
        spoken = list(synthetic_clips(sorted({clip.word for clip in clips})))
        for voices, some in (("espeak-ng and flite", spoken), ("espeak-ng", _without_flite(spoken))):
            row(f"`{name}`, by {voices}", *_shares(evaluate(corpora.trained(some), clips)))


def arabic(corpora: Corpora) -> None:
    def figures(evaluation: Evaluation) -> tuple[float, ...]:
        named = [trial.correct and trial.confidence >= evaluation.threshold for trial in evaluation.trials]
        return *_figures(evaluation), float(np.mean(named))

    table(
        "Another language", "The test speakers of `arabic/`.", ["trained on", "accuracy", "rejected", "named"]
    )
    clips, test = select(corpora.clips("arabic"), "train")[0], corpora.test("arabic")
    typed = corpora.trained(list(synthetic_clips(SPELLINGS.values(), "ar")))
    spelt = [replace(clip, word=normal_word(SPELLINGS[clip.word])) for clip in test]
    row("typed words", *map(percent, figures(evaluate(typed, spelt))))
    trials = [figures(evaluate(corpora.trained(own), test)) for _, own in speaker_folds(clips)]
    row(f"three takes of one speaker; the mean of {len(trials)}", *map(percent, np.mean(trials, axis=0)))


def _without_flite(clips: Sequence[Clip]) -> list[Clip]:
    return [clip for clip in clips if not (clip.speaker or "").startswith("flite-")]


def rejection(corpora: Corpora) -> None:
    model = default_model(corpora, "commands")
    table("Rejection", f"The `commands` model; threshold {model.threshold}.", ["", "share"])
    known = evaluate(model, corpora.test("commands"))
    row("test clips named rightly, forced choice", percent(known.overall.accuracy))
    row("test clips rejected", percent(known.rejected(known=True) or 0))
    row("calibration error", percent(known.calibration_error or 0))
    others = [clip.load() for clip in corpora.clips("commands-other")]
    for name, sounds in [("`commands-other/`", others), ("pieces of `noise/`", corpora.noise_pieces())]:
        rejected = [result.word is None for result in model.results(sounds)]
        row(f"{len(sounds)} {name} rejected", percent(sum(rejected) / len(sounds)))


def adaptation(corpora: Corpora) -> None:
    table("Adaptation", "Errors on a left-out FSDD speaker.", ["speaker", "before", "after two takes"])
    errors, total = [], 0
    for rest, own in speaker_folds(corpora.clips("fsdd")):
        few, others = first_takes(own, 2)
        model = corpora.trained(rest, rejection=False)
        errors.append([len(evaluate(one, others).mistakes) for one in (model, adapt(model, few))])
        row(f"{own[0].speaker} ({len(others)} clips)", *errors[-1])
        total += evaluate(model, own).overall.correct
    row("all", *np.sum(errors, axis=0))
    row("accuracy on all his clips", percent(total / len(corpora.clips("fsdd"))), "")


def digits(corpora: Corpora) -> None:
    table("The digit model", "Strangers that it never heard.", ["clips", "accuracy", "rejected"])
    model = recognizer.load(MODELS["digits" if corpora.features == "pretrained" else "digits-mfcc"])
    for name in ("commands", "commands-other"):
        clips = numbered(corpora.test(name))
        row(f"{len(clips)} digits of `{name}`", *_shares(evaluate(model, clips)))
    others = [clip.load() for clip in corpora.clips("commands-other") if clip.word not in DIGIT_NAMES]
    for name, sounds in [("other words", others), ("pieces of `noise/`", corpora.noise_pieces())]:
        rejected = [result.word is None for result in model.results(sounds)]
        row(f"{len(sounds)} {name}", "", percent(sum(rejected) / len(sounds)))
    reader = StringReader(model.decoder)
    for name in ("strings", "children"):
        said = [clip.word.split() for clip in corpora.clips(name)]
        heard = [(reader.read(clip.load()).whole.word or "").split() for clip in corpora.clips(name)]
        errors = sum(edits(*pair, str.__eq__).sum() for pair in zip(said, heard, strict=True))
        count = sum(map(len, said))
        row(
            f"{count} digits of `{name}/`", percent(1 - errors / count), percent(heard.count([]) / len(heard))
        )
    for name, sounds in _no_strings(corpora).items():
        rejected = [reader.read(sound).whole.word is None for sound in sounds]
        row(f"{len(sounds)} {name}, with `--sequence`", "", percent(sum(rejected) / len(sounds)))


def _no_strings(corpora: Corpora, count: int = 150) -> dict[str, list[Sound]]:
    """Pieces of talk, and strings that are spliced from the test clips of `commands`."""
    rng, talk, strings = np.random.default_rng(0), [], []
    for path in (paths := recordings_in(corpora.folder / "talk" / "test")):
        samples = read(path, max_seconds=3600).at(RATE)
        firsts = rng.integers(len(samples) - 4 * RATE, size=-(-count // len(paths)))
        talk += [Sound(samples[first:][: int(RATE * rng.uniform(1, 4))], RATE) for first in firsts]
    clips = corpora.test("commands")
    digits, others = (
        [clip for clip in clips if (clip.word in DIGIT_NAMES) == side] for side in (True, False)
    )
    for _ in range(count):
        some = [digits[index] for index in rng.integers(len(digits), size=3)]
        some.insert(rng.integers(4), others[rng.integers(len(others))])
        strings.append(spliced(some))
    return {"pieces of `talk/test`": talk, "strings of three digits and another word": strings}


def numbered(clips: Sequence[Clip]) -> list[Clip]:
    """The clips of digits, labelled as the digit model names them."""
    return [
        replace(clip, word=str(DIGIT_NAMES.index(clip.word))) for clip in clips if clip.word in DIGIT_NAMES
    ]


def first_takes(clips: Sequence[Clip], count: int) -> tuple[list[Clip], list[Clip]]:
    few = [clip for clip in clips if 0 <= int(Path(clip.path).stem.split("_")[-1]) - FIRST_TAKE < count]
    return few, [clip for clip in clips if clip not in few]


def _figures(evaluation: Evaluation) -> tuple[float, float]:
    return evaluation.overall.accuracy, evaluation.rejected(known=True) or 0


def _shares(evaluation: Evaluation) -> list[str]:
    return list(map(percent, _figures(evaluation)))


JOBS = {
    job.__name__: job
    for job in (conditions, rooms, takes, strangers, synthetic, arabic, rejection, adaptation, digits)
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(JOBS)))
@corpora_flag
@click.option("--features", type=click.Choice(["mfcc", "pretrained"]), default="mfcc")
@click.option("--network", type=click.Choice(list(WHISPER_LAYERS)), help="With --features pretrained.")
@ENCODINGS.kept()
def main(names: tuple[str, ...], corpora: Path, features: str, network: str | None) -> None:
    """Run the jobs named, or all, with default settings, and print a Markdown table for each."""
    for name in names or JOBS:
        JOBS[name](Corpora(corpora, features, network))


if __name__ == "__main__":
    main()
