"""The public functions: `load`, `train` and `listen`."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.load import counter_examples, recordings_in, word_clips
from recognizer.corpus.review import reviewed
from recognizer.corpus.sentences import is_sentence_file, read_grammar
from recognizer.corpus.splits import select
from recognizer.corpus.text import normal_word
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.features.matrices import from_matrix, is_matrix, least_frames, looks_like_a_matrix
from recognizer.listening import streams
from recognizer.listening.wake import known_word, when_awake
from recognizer.model.included import load_named
from recognizer.model.model import Model, as_sound
from recognizer.training.options import PRETRAINED, Options

Recording = str | os.PathLike[str] | tuple["np.typing.ArrayLike", int] | np.ndarray
OF_SOUND = ("features", "rate", "pre_emphasis", "cepstra", "deltas")  # options that matrices lack
TYPE_NAMES = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    os.PathLike: "a path",
    NoneType: "None",
}


def load(path: str | os.PathLike[str] | None = None) -> Model:
    """Loads a model file. No path gives the included digit model, and "digits-mfcc" the cepstral one."""
    if not isinstance(path, str | os.PathLike | None):
        raise RecognizerError(f"a model is loaded from a path, not from a {type(path).__name__}")
    return load_named(path, warnings.warn)


def train(
    corpus: str | os.PathLike[str] | Mapping[str, Iterable[Recording]],
    *,
    unknown: str | os.PathLike[str] | Iterable[Recording] = (),
    jobs: int | None = None,
    numbered_words: bool = False,
    **options: Any,
) -> Model:
    """Trains a model on a corpus's training part, on `{word: recordings}`, or on a YAML file of templates.

    A recording is a path, a pair `(samples, rate)`, or a matrix of your own features, (frames, width).
    `options` are the flags of `recognizer train`, such as `kind="dtw"`, `states=8` or `augment=False`.
    A file that cannot be used gives a warning. `unknown` is a folder or a list of counter-examples, which are
    added to the corpus's own `_unknown_`.
    """
    from recognizer.training import pipeline  # slow, and `load` must not wait for it

    of_sentences = isinstance(corpus, str | os.PathLike) and is_sentence_file(corpus)
    clips = _clips(corpus) if isinstance(corpus, Mapping) else []
    of_matrices = any(clip.sound and is_matrix(clip.sound) for clip in clips)
    defaults: dict[str, Any] = {"features": PRETRAINED} if of_sentences else {}
    if of_matrices and isinstance(hop := options.get("hop_ms"), Real):  # they have no window to outgrow
        defaults["window_ms"] = max(float(hop), Options.window_ms)
    chosen = _options(defaults | options)
    if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1):
        raise RecognizerError(f"jobs must be 1 or more, or None for all cores, not {jobs!r}")
    others = _unknown(unknown)
    if isinstance(corpus, str | os.PathLike) and of_sentences:
        from recognizer.training.sentences import NO_COUNTER_EXAMPLES, train_sentences

        if others:
            raise RecognizerError(NO_COUNTER_EXAMPLES)
        grammar, language = read_grammar(corpus, chosen.language, warnings.warn, chosen.is_pretrained)
        return train_sentences(grammar, language, [], chosen, jobs=jobs)
    if isinstance(corpus, str | os.PathLike):
        reading = reviewed(corpus, warnings.warn, numbered_words)
        clips = select(word_clips(reading), "train")[0]
        others += [clip for clip in counter_examples(corpus, reading) if clip.split != "test"]
    elif not isinstance(corpus, Mapping):
        raise RecognizerError(f"a corpus is a path or {{word: recordings}}, not a {type(corpus).__name__}")
    if any(clip.sound and is_matrix(clip.sound) for clip in clips + others):
        _check_matrices(clips, others, chosen)
        return pipeline.train(clips, replace(chosen, augment=False), jobs=jobs, rejection=False)
    return pipeline.train(clips, chosen, unknown=others, jobs=jobs)


def listen(
    models: Model | Iterable[Model],
    chunks: Iterable["np.typing.ArrayLike"],
    rate: int,
    *,
    wake: str | Iterable[str] = (),
    threshold: float | None = None,
    anywhere: bool = False,
) -> Iterator[Result]:
    """Yields the words in a stream of samples, as `Model.stream` does, for one model or several.

    If there are `wake` words, the other words count only for a few seconds after one of them.
    """
    given = list(models) if isinstance(models, Iterable) else [models]
    if not given or not all(isinstance(model, Model) for model in given):
        raise RecognizerError("listen needs a model from `load` or `train`, or a list of them")
    words = {word for model in given for word in model.names}
    wake_words = {known_word(word, words) for word in ([wake] if isinstance(wake, str) else wake)}
    decoders = [model.decoder for model in given]
    heard = streams.listen(
        decoders,
        chunks,
        rate,
        wake=wake_words or None,
        sleeps=bool(wake_words),
        threshold=threshold,
        anywhere=anywhere,
    )
    return when_awake(heard, wake_words)


def as_clip(recording: Recording, word: str, name: str) -> Clip:
    """A recording as a clip of `word`. Messages call it `name` if it is an array."""
    if isinstance(recording, str | os.PathLike):
        return Clip(os.fspath(recording), word)
    if looks_like_a_matrix(recording):
        return Clip(name, word, sound=from_matrix(recording, name))
    if not (isinstance(recording, tuple) and len(recording) == 2):
        raise RecognizerError(f"{name}: must be a path or a pair (samples, rate), or a matrix of frames")
    return Clip(name, word, sound=as_sound(*recording, name))


def _check_matrices(clips: list[Clip], others: list[Clip], options: Options) -> None:
    if others:
        raise RecognizerError("a model of matrices always names a word, so it takes no counter-examples")
    if options.kind == "ar":
        raise RecognizerError("the kind ar needs its own autocorrelations, and takes no matrices")
    if given := [name for name in OF_SOUND if getattr(options, name) != getattr(Options, name)]:
        raise RecognizerError(f"{given[0]} is an option for sound, and the recordings are matrices")
    width, least = None, least_frames((options.states or 0) // options.jump)
    for clip in clips:
        if not (clip.sound and is_matrix(clip.sound)):
            raise RecognizerError(f"{clip.path}: is sound, but other recordings are matrices; give one kind")
        width = from_matrix(clip.sound.samples, clip.path, width, least).samples.shape[1]


def _unknown(given: str | os.PathLike[str] | Iterable[Recording]) -> list[Clip]:
    if isinstance(given, str | os.PathLike):
        return recordings_in(given)
    if not isinstance(given, Iterable):
        raise RecognizerError(f"unknown is a folder or a list of recordings, not a {type(given).__name__}")
    return [as_clip(one, UNKNOWN, f"recording {n} of no word") for n, one in enumerate(given, 1)]


def _clips(corpus: Mapping[str, Iterable[Recording]]) -> list[Clip]:
    clips = []
    for label, recordings in corpus.items():
        if not isinstance(label, str) or not (word := normal_word(label)):
            raise RecognizerError(f"a word must be some text, not {label!r}")
        listed = isinstance(recordings, Iterable) and not isinstance(recordings, str)
        if not listed or not (takes := list(recordings)):
            raise RecognizerError(f"{word!r} needs a list of one or more recordings")
        clips += [as_clip(take, word, f"recording {n} of {word!r}") for n, take in enumerate(takes, 1)]
    return clips


def _options(given: dict[str, Any]) -> Options:
    types = get_type_hints(Options)
    known = sorted(types)
    for name in given:
        if name not in known:
            close = get_close_matches(name, known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(known)}"
            raise RecognizerError(f"{name!r} is not an option of training; {hint}")
    plain = {name: _plain(value) for name, value in given.items()}
    for name, value in plain.items():
        if not _fits(value, types[name]):
            raise RecognizerError(f"{name} must be {_described(types[name])}, not {given[name]!r}")
    return Options(**plain)


def _fits(value: Any, hint: Any) -> bool:
    """Whether a value has an option's type. A model file and a seed accept neither True nor 0.0 as an int."""
    if get_origin(hint) is tuple:
        return isinstance(value, tuple) and all(_fits(item, get_args(hint)[0]) for item in value)
    if get_origin(hint) is UnionType:
        return any(_fits(value, choice) for choice in get_args(hint))
    if isinstance(value, bool):
        return hint is bool
    if hint is bool:
        return isinstance(value, int) and value in (0, 1)
    return isinstance(value, (int, float) if hint is float else get_origin(hint) or hint)


def _described(hint: Any) -> str:
    if get_origin(hint) is tuple:
        return f"a list, each item {_described(get_args(hint)[0])}"
    if get_origin(hint) is UnionType:
        return " or ".join(map(_described, get_args(hint)))
    return TYPE_NAMES[get_origin(hint) or hint]


def _plain(value: Any) -> Any:
    """Converts NumPy's numbers, as from a grid search, to Python's, which the model file's JSON needs."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    return tuple(map(_plain, value)) if isinstance(value, list | tuple | range) else value
