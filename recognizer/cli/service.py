"""What `listen` and `serve` share: several models, wake words, and a clean exit on a signal."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import click

from recognizer.cli.console import warn
from recognizer.cli.flags import load_model
from recognizer.compute.products import long_job
from recognizer.errors import RecognizerError
from recognizer.listening import streams
from recognizer.listening.wake import known_word
from recognizer.model.model import Model

models_flag = click.option(
    "-m",
    "--model",
    "model_paths",
    metavar="MODEL",
    multiple=True,
    help="The model file to use. May be repeated.  [default: the digit model]",
)


class Terminated(BaseException):
    """SIGTERM or SIGHUP has come."""


@long_job()
def load_models(paths: Sequence[str]) -> list[Model]:
    """Loading tries a model on one sound. In a long job, that also loads its network's compiled loops."""
    models = list(map(load_model, dict.fromkeys(paths))) or [load_model(None)]
    streams.warm_up([model.decoder for model in models])
    return models


def vocabulary(models: Sequence[Model]) -> list[str]:
    return list(dict.fromkeys(word for model in models for word in model.names))


def known(flag: str, given: str, models: Sequence[Model]) -> str:
    try:
        return known_word(given, vocabulary(models))
    except RecognizerError as error:
        raise click.UsageError(f"{flag}: {error}") from None


def check_anywhere(models: Sequence[Model], wake_words: Sequence[str]) -> None:
    """Refuses a model that cannot listen --anywhere, and warns of words that are too short for it.

    If there are wake words, only they are checked: the others count too seldom for their length to matter.
    """
    decoders = [model.decoder for model in models]
    streams.check_first_passes(decoders)
    short = [word for word in streams.too_short(decoders) if word in wake_words or not wake_words]
    if short:
        warn(
            f"{', '.join(map(repr, short[:10]))}{' and more' * (len(short) > 10)}: too short to be told from "
            "talk, so expect false alarms. A word or phrase of three syllables or more does better"
        )


@contextmanager
def until_terminated() -> Iterator[None]:
    """SIGTERM and SIGHUP leave the block as an exception would, and the command then succeeds."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # nohup has SIGHUP ignored, and Windows has none.
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    earlier = {one: handler for one in endings if (handler := signal.getsignal(one)) != signal.SIG_IGN}

    def leave(*_: object) -> None:
        for ending in earlier:  # a terminal that closes sends SIGHUP twice, which must not cut the clean-up
            signal.signal(ending, lambda *_: None)
        raise Terminated

    try:
        with suppress(Terminated):
            for ending in earlier:
                signal.signal(ending, leave)
            yield
    finally:
        for ending, handler in earlier.items():
            signal.signal(ending, handler)
