"""Train the digit model that ships, digits.model. models/README.md is its card.

    python -m models.digits CORPORA -o FOLDER

CORPORA holds fsdd/ and commands/. Also needs flite and Debian's asterisk-core-sounds-en-wav.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import click
import librosa
import numpy as np

from models.digits_mfcc import DIGIT_PROMPTS
from models.refit import Refit, with_refit
from recognizer.audio.sound import Sound
from recognizer.bundled import MODELS
from recognizer.corpus.clip import Clip
from recognizer.corpus.lexicon import DIGIT_NAMES
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.matchers.hmm_matcher import HmmMatcher
from recognizer.model.model import Model
from recognizer.pretrained.catalogue import DEFAULT
from recognizer.rejection.verifier import Verifier
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training.families import FAMILIES
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from recognizer.training.sentence_spelling import of_words

LABELS = {name: str(digit) for digit, name in enumerate(DIGIT_NAMES)} | {"oh": "oh"}
SPEEDS = (1.05, 1.45)  # played so much faster, a man has a woman's or a child's pitch and formants
TEMPO = (1.1, 1.7)  # of a digit in a string, against one said alone
GRAIN_SECONDS = 0.015  # half the window of `hastier`'s vocoder


class Size(NamedTuple):
    """Clips of each digit, from each source."""

    fsdd_takes: int = 18  # of each man
    strangers: int = 220
    prompt_repeats: int = 9
    voices: int | None = None  # of each synthesiser; None is all


FULL, QUICK = Size(), Size(fsdd_takes=1, strangers=1, prompt_repeats=1, voices=1)


def six_men(fsdd: Path, takes: int) -> list[Clip]:
    clips = select(load_corpus(fsdd), "train")[0]
    return [clip for clip in clips if int(Path(clip.path).stem.split("_")[-1]) >= 50 - takes]


def strangers(commands: Path, count: int) -> Iterator[Clip]:
    clips = select(load_corpus(commands), "train")[0]
    for name, label in LABELS.items():
        by_speaker = {clip.speaker: clip for clip in clips if clip.word == name}
        yield from (replace(clip, word=label) for clip in list(by_speaker.values())[:count])


def one_woman(prompts: Path) -> list[Clip]:
    return [
        Clip(str(prompts / DIGIT_PROMPTS / f"{label}.wav"), label, "asterisk") for label in LABELS.values()
    ]


def synthetic(voices: int | None) -> list[Clip]:
    return [replace(clip, word=LABELS[clip.word]) for clip in synthetic_clips(LABELS, voices=voices)]


def varied(clips: Sequence[Clip], rng: np.random.Generator) -> Iterator[Clip]:
    """The clips, of which a third stay as they are, a third are made higher, and a third faster."""
    for index, clip in enumerate(clips):
        yield (
            clip
            if index % 3 == 0
            else replace(clip, sound=(higher, hastier)[index % 3 - 1](clip.load(), rng))
        )


def higher(sound: Sound, rng: np.random.Generator) -> Sound:
    return Sound(sound.samples, int(round(sound.rate * rng.uniform(*SPEEDS), -2)))


def hastier(sound: Sound, rng: np.random.Generator) -> Sound:
    """Speeds a word up at the same pitch, by a phase vocoder, and trims its faint ends."""
    grain = round(GRAIN_SECONDS * sound.rate)
    energy = np.convolve(sound.samples**2, np.ones(grain), "same")
    loud = np.flatnonzero(energy > energy.max() * 10 ** (-rng.uniform(18, 35) / 10))
    word, window = sound.samples[loud[0] : loud[-1]], 2 * grain
    faster = librosa.effects.time_stretch(np.pad(word, window), rate=rng.uniform(*TEMPO), n_fft=window)
    return Sound(faster, sound.rate)


def material(corpora: Path, prompts: Path, size: Size) -> list[Clip]:
    real = [
        *six_men(corpora / "fsdd", size.fsdd_takes),
        *strangers(corpora / "commands", size.strangers),
        *one_woman(prompts) * size.prompt_repeats,
    ]
    return [*synthetic(size.voices), *varied(real, np.random.default_rng(0))]


def with_oh_as_zero(model: Model) -> Model:
    assert (
        model.second and model.first_pass and isinstance(model.verifier, Verifier) and model.verifier.rivals
    )
    words, rivals = _zeroed(model.words), model.verifier.rivals
    second = replace(model.second, matcher=replace(model.second.matcher, words=words))
    first_pass = replace(model.first_pass, matcher=replace(model.first_pass.matcher, words=words))
    about = {name: value for name, value in model.about.items() if name not in ("held_out", "doubtful")}
    verifier = replace(model.verifier, rivals=replace(rivals, words=_zeroed(rivals.words)))
    matcher = replace(model.matcher, words=words)
    names = [name for word in model.words for name, label in LABELS.items() if label == word]
    model = replace(model, sentence_spelling=of_words(words, DEFAULT, "en", names))
    return replace(
        model, matcher=matcher, second=second, first_pass=first_pass, verifier=verifier, about=about
    )


def compact(model: Model) -> Model:
    """Stores the second stream's variances in half precision, which keeps the file under a megabyte."""
    assert model.second and isinstance(model.second.matcher, HmmMatcher)
    hmm = model.second.matcher.hmm
    assert isinstance(hmm.emission, Gaussian)
    hmm = replace(hmm, emission=replace(hmm.emission, variances=hmm.emission.variances.astype(np.float16)))
    return replace(model, second=replace(model.second, matcher=model.second.matcher.with_acoustics(hmm=hmm)))


def _zeroed(words: Sequence[str]) -> tuple[str, ...]:
    return tuple("0" if word == "oh" else word for word in words)


@click.command()
@with_refit
def main(refit: Refit) -> None:
    clips = material(refit.corpora, refit.prompts, QUICK if refit.quick else FULL)
    family = FAMILIES[DEFAULT]._replace(checks_spelling=False)  # it would slow down `decode` of one word
    model = train(clips, Options(features="pretrained"), family=family, warn=lambda message: None)
    compact(with_oh_as_zero(model)).save(refit.path_for(MODELS["digits"]))


if __name__ == "__main__":
    main()
