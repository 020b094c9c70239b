"""The functions that a program starts from."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from recognizer.bundled import DIGIT_MODEL
from recognizer.corpus.clip import Clip
from recognizer.corpus.text import normal_word
from recognizer.errors import RecognizerError
from recognizer.models import file
from recognizer.models.model import Audio, Model, as_sound

Recording = str | os.PathLike[str] | tuple[Audio, int]


def load(path: str | os.PathLike[str] | None = None) -> Model:
    """The model in a file; with no path, the digit model that comes with the package."""
    return file.load(DIGIT_MODEL if path is None else path)


def train(
    corpus: str | os.PathLike[str] | Mapping[str, Iterable[Recording]],
    *,
    jobs: int | None = None,
    **options: Any,
) -> Model:
    """A model of a corpus's training part, or of `{word: recordings}`.

    A recording is a path or a pair `(samples, rate)`. `options` are the flags of `recognizer train`,
    such as `kind="dtw"`, `states=8` or `augment=False`. A file that cannot be used gives a warning.
    """
    from recognizer.corpus.load import load_corpus
    from recognizer.corpus.splits import select
    from recognizer.models import training
    from recognizer.models.options import Options

    chosen = Options(**options)
    clips = _clips(corpus) if isinstance(corpus, Mapping) else select(load_corpus(corpus), "train")[0]
    return training.train(clips, chosen, jobs=jobs)


def _clips(corpus: Mapping[str, Iterable[Recording]]) -> list[Clip]:
    clips = []
    for label, recordings in corpus.items():
        if not isinstance(label, str) or not (word := normal_word(label)):
            raise RecognizerError(f"a word must be some text, not {label!r}")
        if isinstance(recordings, str | os.PathLike) or not (takes := list(recordings)):
            raise RecognizerError(f"{word!r} needs a list of one or more recordings")
        for number, take in enumerate(takes, 1):
            name = f"recording {number} of {word!r}"
            if isinstance(take, str | os.PathLike):
                clips.append(Clip(os.fspath(take), word))
            elif isinstance(take, tuple) and len(take) == 2:
                clips.append(Clip(name, word, sound=as_sound(*take, name)))
            else:
                raise RecognizerError(f"{name}: must be a path or a pair (samples, rate)")
    return clips
