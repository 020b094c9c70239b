"""`python -m benchmarks.study`: the exported HMMs, and other features, on FSDD's official split."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
import librosa
import numpy as np

import recognizer
from benchmarks.flags import corpora_flag
from benchmarks.harness import row, table
from recognizer.corpus.clip import Clip
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.evaluation.layout import percent


def by_librosa(clip: Clip) -> np.ndarray:
    """13 MFCC and their deltas, every 10 ms."""
    samples, rate = clip.load()
    cepstra = librosa.feature.mfcc(y=samples, sr=rate, n_mfcc=13, n_fft=256, hop_length=80, n_mels=40)
    return np.vstack([cepstra, librosa.feature.delta(cepstra, mode="nearest")]).T


def agreement(model: recognizer.Model, clips: Sequence[Clip]) -> float:
    hmms = [model.hmm(word) for word in model.words]
    best = (
        np.argmax([hmm.score(frames) for hmm in hmms]) for frames in (model.features(c.path) for c in clips)
    )
    return float(
        np.mean(
            [
                model.words[word] == model.recognise(clip.path, threshold=0).word
                for word, clip in zip(best, clips, strict=True)
            ]
        )
    )


def accuracy(corpus: Sequence[Clip], given: Callable[[Clip], Any], **options: Any) -> float:
    takes = defaultdict(list)
    for clip in select(corpus, "train")[0]:
        takes[clip.word].append(given(clip))
    model, test = recognizer.train(takes, **options), select(corpus, "test")[0]
    return float(np.mean([model.recognise(given(clip), threshold=0).word == clip.word for clip in test]))


@click.command()
@corpora_flag
def main(corpora: Path) -> None:
    """Print a Markdown table."""
    clips = load_corpus(corpora / "fsdd")
    table("For students", "FSDD's official split, in forced choice.", ["figure", "share of the test clips"])
    for kind in ("gmm", "discrete"):
        share = agreement(recognizer.train(corpora / "fsdd", kind=kind), select(clips, "test")[0])
        row(f"`{kind}`: the argmax over `hmm(word)` agrees with `recognise`", percent(share))
    row("`librosa:mfcc` is right", percent(accuracy(clips, lambda clip: clip.path, features="librosa:mfcc")))
    row("Matrices made with librosa are right", percent(accuracy(clips, by_librosa)))


if __name__ == "__main__":
    main()
