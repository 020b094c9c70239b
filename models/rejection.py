"""Fit the weights by which models on Whisper tell a word from no word. docs/rejection.md describes them.

    python -m models.rejection CORPORA [NETWORK]...

CORPORA holds fsdd/, commands/, arabic/ and talk/train/. Only their training parts are used. Also needs flite.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.wake_audio import word_in
from models.general_speech import training_readers
from recognizer.audio.read import read
from recognizer.audio.sound import Sound
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.corpus.synthesis.takes import synthetic_clips
from recognizer.features.encodings import ENCODINGS
from recognizer.features.networks.catalogue import WHISPER_LAYERS
from recognizer.files import write_atomically
from recognizer.matchers.cosine_words import Evidence
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from recognizer.training.thresholds import FITTED, NOISY

RATE = 16_000
SNR = (0.0, 15.0)  # dB, of the clips in noise
TALK_PIECES, NOISES = 3, 100


class Trial(NamedTuple):
    """A small vocabulary, and for each kind of test its clips. Most of those are of other words."""

    takes: list[Clip]
    tests: dict[str, list[Clip]]


def training_part(corpus: Path, count: int, rng: np.random.Generator) -> list[Clip]:
    """So many clips of each word, loaded: first one of every word, then another, and so on."""
    clips = select(load_corpus(corpus), "train")[0]
    clips = [clips[index] for index in rng.permutation(len(clips))]
    words = [[clip for clip in clips if clip.word == word] for word in sorted({clip.word for clip in clips})]
    return [
        replace(clip, sound=clip.load()) for turn in list(zip(*words, strict=False))[:count] for clip in turn
    ]


def first_takes(clips: Sequence[Clip], words: int, takes: int, rng: np.random.Generator) -> list[Clip]:
    chosen = rng.choice(sorted({clip.word for clip in clips}), words, replace=False)
    return [clip for word in chosen for clip in [clip for clip in clips if clip.word == word][:takes]]


def by_speaker(clips: Sequence[Clip]) -> Iterator[list[Clip]]:
    for speaker in sorted({str(clip.speaker) for clip in clips}):
        yield [clip for clip in clips if clip.speaker == speaker]


def trials(corpora: Path) -> Iterator[Trial]:
    rng = np.random.default_rng(0)
    digits, commands = training_part(corpora / "fsdd", 100, rng), training_part(corpora / "commands", 70, rng)
    arabic = first_takes(training_part(corpora / "arabic", 24, rng), 16, 24, rng)
    silent = [Clip("noise", UNKNOWN, sound=noise(RATE, RATE, rng)) for _ in range(NOISES)]
    no_word = {"talk": list(talk(corpora / "talk" / "train", rng)), "noise": silent}
    noisy = {"in noise": [in_noise(clip, rng) for clip in digits[-300:]]}

    for own in by_speaker(digits):
        others = [clip for clip in digits if clip.speaker != own[0].speaker]
        for words, takes in ((1, 5), (2, 3), (3, 5), (5, 1)):
            yield Trial(
                first_takes(own, words, takes, rng), {"own voice": own, "one voice": others} | no_word
            )
    for words in (5, 7, 8):
        yield Trial(first_takes(digits, words, 60, rng), noisy)
    for words, takes in ((4, 1), (8, 1), (1, 5), (1, 5), (1, 5), (3, 5), (4, 5), (8, 5), (8, 30), (10, 30)):
        yield Trial(first_takes(commands, words, takes, rng), {f"{takes} strangers": commands} | no_word)
    typed = list(synthetic_clips(sorted({clip.word for clip in commands})))
    for words in (1, 2, 4, 4, 8):
        yield Trial(first_takes(typed, words, len(typed), rng), {"typed": commands} | no_word)
    for first, second, *others in (rng.permutation(10).astype(str).tolist() for _ in range(6)):
        said = phrases(digits, [first, second], 35)
        near = [
            clip
            for other in others[:3]
            for pair in ([first, other], [other, second])
            for clip in phrases(digits, pair, 6)
        ]
        halves = [clip for clip in digits[:60] if clip.word in said[0].word]
        yield Trial(said[:5], {"phrase": said + near + halves})
    for own in by_speaker(arabic):
        yield Trial(first_takes(own, 4, 3, rng), {"another language": arabic})


def phrases(clips: Sequence[Clip], words: Sequence[str], count: int) -> list[Clip]:
    """Words with no pause between them stand for a phrase or a long word. The voices take turns."""
    name, said = "".join(words), []
    for own in by_speaker(clips):
        halves = zip(*([clip for clip in own if clip.word == word] for word in words), strict=False)
        said.append([Clip(name + both[0].path, name, sound=_joined(both)) for both in halves])
    return [clip for turn in zip_longest(*said) for clip in turn if clip][:count]


def _joined(clips: Sequence[Clip]) -> Sound:
    words = [samples[slice(*word_in(samples))] for samples in (clip.load().at(RATE) for clip in clips)]
    return Sound(np.concatenate([0.05 * word / word.std() for word in words]), RATE)


def talk(folder: Path, rng: np.random.Generator) -> Iterator[Clip]:
    """Pieces as long as a word, by the readers whom the statistics of general speech leave out."""
    for path in sorted(set(folder.iterdir()) - set(training_readers(folder))):
        samples = read(path).at(RATE)
        for start in rng.integers(len(samples) - RATE, size=TALK_PIECES):
            yield Clip(
                str(path), UNKNOWN, sound=Sound(samples[start:][: int(RATE * rng.uniform(0.3, 0.8))], RATE)
            )


def noise(size: int, rate: int, rng: np.random.Generator) -> Sound:
    """Between white and pink, swelling and fading, with a root mean square of 1."""
    colour = (np.fft.rfftfreq(size, 1 / rate) + 100) ** -rng.uniform(0, 0.6)
    swell = np.interp(np.arange(size), np.linspace(0, size, 15), rng.normal(0, rng.uniform(0, 1), 15))
    samples = np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * colour, size) * np.exp(swell)
    return Sound((samples / samples.std()).astype(np.float32), rate)


def in_noise(clip: Clip, rng: np.random.Generator) -> Clip:
    samples, rate = clip.load()
    padded, gain = np.pad(samples, rate // 2), samples.std() * 10 ** (-rng.uniform(*SNR) / 20)
    return replace(clip, sound=Sound(padded + np.float32(gain) * noise(len(padded), rate, rng).samples, rate))


def observed(trial: Trial, network: str) -> Iterator[tuple[str, bool, np.ndarray]]:
    """For each test clip: its kind, whether the model has its word, and the evidence, the noise last."""
    options = Options(features="pretrained", network=network, augment=False)
    model = train(trial.takes, options, rejection=False, warn=lambda message: None)
    heard = {clip.path for clip in trial.takes}

    def evidence(clips: list[Clip]) -> list[tuple[Clip, int, np.ndarray]]:
        analysis = model.front_end([clip.load() for clip in clips])
        found, noisiness = model.matcher.match(analysis.batch), np.interp(analysis.contrast, NOISY, [1, 0])
        return list(zip(clips, found.scores.argmax(axis=1), np.c_[found.evidence, noisiness], strict=True))

    for kind, clips in trial.tests.items():
        new = [clip for clip in clips if clip.path not in heard]
        for some in in_order(
            evidence, [new[first : first + 32] for first in range(0, len(new), 32)], cores()
        ):
            for clip, best, row in some:
                if clip.word not in model.words or clip.word == model.words[best]:
                    yield kind, clip.word in model.words, row


def fitted(corpora: Path, network: str) -> dict[str, float]:
    """Each kind of test counts alike, and all the words as much as all the rest."""
    with ENCODINGS.kept(), serial_blas():
        rows = [row for trial in trials(corpora) for row in observed(trial, network)]
    kinds, known, evidence = map(np.array, zip(*rows, strict=True))
    _, group, sizes = np.unique(np.c_[kinds, known], axis=0, return_inverse=True, return_counts=True)
    shares = 1 / sizes[group]
    shares /= np.where(known, shares[known].sum(), shares[~known].sum())
    weights, bias = regression(evidence, known, len(rows) * shares)
    for kind in np.unique(kinds):
        passed = [
            (evidence[(kinds == kind) & (known == side)] @ weights + bias > 0) for side in (True, False)
        ]
        click.echo(f"{network}, {kind}: " + ", ".join(f"{p.sum()} of {len(p)}" for p in passed) + " pass")
    return dict(
        zip([*Evidence._fields, "noise", "bias"], np.round([*weights, bias], 3).tolist(), strict=True)
    )


def regression(evidence: np.ndarray, known: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, float]:
    centre, spread = evidence.mean(axis=0), np.maximum(evidence.std(axis=0), 1e-3)  # one may be constant
    found = LogisticRegression().fit((evidence - centre) / spread, known, shares)
    weights = found.coef_[0] / spread
    return weights, float(found.intercept_[0] - centre @ weights)


def store(name: str, weights: object) -> None:
    stored = json.loads(FITTED.read_text("utf-8")) | {name: weights}
    write_atomically(FITTED, (json.dumps(stored, indent=1) + "\n").encode())


@click.command()
@click.argument("corpora", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("networks", nargs=-1, type=click.Choice(list(WHISPER_LAYERS)))
def main(corpora: Path, networks: tuple[str, ...]) -> None:
    for network in networks or WHISPER_LAYERS:
        store(network, fitted(corpora, network))


if __name__ == "__main__":
    main()
