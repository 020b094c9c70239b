"""Naming the words in a stream, each as soon as it has ended."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from time import monotonic

import numpy as np

from recognizer.audio.channels import to_mono
from recognizer.audio.read import from_array
from recognizer.compute.parallel import serial_blas
from recognizer.compute.products import long_job
from recognizer.decoding.decoder import Decoder
from recognizer.errors import RecognizerError
from recognizer.listening.chunks import NAME, checked, in_blocks
from recognizer.listening.clipping import watched_for_clipping
from recognizer.listening.detector import HOP_SECONDS
from recognizer.listening.heard import Heard
from recognizer.listening.listener import Listener, Roles
from recognizer.listening.pace import Pace
from recognizer.listening.propose import BLOCK_SECONDS
from recognizer.listening.surroundings import WINDOW_BEFORE
from recognizer.listening.wake import wake_words_of
from recognizer.progress import Warn
from recognizer.rejection.threshold import checked_threshold

SHORT_SECONDS = 0.45  # talk often sounds like any word that is shorter than this


def listen(
    decoders: Sequence[Decoder],
    chunks: Iterable["np.typing.ArrayLike"],
    rate: int,
    *,
    wake: Collection[str] | None = None,
    sleeps: bool = False,
    threshold: float | None = None,
    anywhere: bool = False,
    rejected: Callable[[Heard], None] | None = None,
    live: bool | None = None,
    warn: Warn = warnings.warn,
) -> Iterator[Heard]:
    """The accepted words, with times in seconds from the start of the stream.

    `wake` has the wake words, or is None to leave that to `wake_words_of`. For `sleeps`, see `Roles`.
    `rejected` is called with each sound that is decoded and rejected. `live` says whether the source does not
    wait, so that work is dropped if the machine falls behind. With None, `pace` finds that out.
    """
    if threshold is not None:
        checked_threshold(threshold)
    if anywhere:
        check_first_passes(decoders)
    rate = from_array([0], rate, NAME).rate  # a bad rate is refused at the call, not at the first chunk
    pace = Pace(rate, live, warn)
    wake = wake_words_of(decoders, anywhere) if wake is None else wake
    roles = Roles(wake, anywhere, sleeps, only_passing=not rejected and threshold is None)
    samples = to_mono(pace.timed(checked(chunks, rate)), rate, round(HOP_SECONDS * rate))
    blocks = watched_for_clipping(in_blocks(samples, round(BLOCK_SECONDS * rate)), warn)

    def words() -> Iterator[Heard]:
        heard = _heard(decoders, blocks, rate, roles, pace)
        while (result := _next_with_serial_blas(heard)) is not None:
            least = result.threshold if threshold is None else threshold
            if result.confidence >= least:
                yield result
            elif rejected:
                rejected(result.at(least))

    return words()


@serial_blas()
@long_job()
def _next_with_serial_blas(heard: Iterator[Heard]) -> Heard | None:
    """The next result, computed on one BLAS thread: others would only spin between such small products."""
    return next(heard, None)


@long_job()
def warm_up(decoders: Sequence[Decoder]) -> None:
    """Load the compiled loops before a live stream is opened. The first time ever, that takes seconds."""
    Listener(decoders, 8000, Roles()).close()
    for decoder in decoders:
        decoder.warm_up()


def check_first_passes(decoders: Sequence[Decoder]) -> None:
    """A model of sentences hears only whole utterances, but may stand beside a wake word's."""
    of_words = [decoder for decoder in decoders if not decoder.HEARS_SENTENCES]
    if not of_words:
        raise RecognizerError(
            "a model of sentences hears only whole utterances, and none inside running speech"
        )
    if not all(decoder.first_pass for decoder in of_words):
        raise RecognizerError(
            f"{'one of the models' if len(decoders) > 1 else 'this model'} cannot find words inside running "
            "speech. That needs the kind gmm, left to right, on features of spectra, with a filler model, "
            "which models of format 1 lack: train it again with --features pretrained"
        )


def too_short(decoders: Sequence[Decoder]) -> list[str]:
    """The words that are too short to be found reliably inside running speech."""
    lengths = (decoder.first_pass.seconds for decoder in decoders if decoder.first_pass)
    return [word for some in lengths for word, seconds in some.items() if seconds < SHORT_SECONDS]


def _heard(
    decoders: Sequence[Decoder], blocks: Iterator[np.ndarray], rate: int, roles: Roles, pace: Pace
) -> Iterator[Heard]:
    """Every result, accepted or not. If the machine falls too far behind, sound is skipped.

    A new listener then takes over. It may begin inside a word, so results at its very start are dropped.
    """
    listener, origin, samples = Listener(decoders, rate, roles), 0.0, 0

    def in_stream_time(results: list[Heard]) -> list[Heard]:
        return [result.later(origin) for result in results if not origin or result.start >= WINDOW_BEFORE[1]]

    for block in blocks:
        began, samples = monotonic(), samples + len(block)
        results = in_stream_time(listener.feed(block, pace.screen_threshold))
        pace.record(monotonic() - began, len(block) / rate)
        yield from results
        if pace.must_skip:
            yield from in_stream_time(listener.abandon())
            while pace.screen_threshold and (skipped := next(blocks, None)) is not None:
                samples += len(skipped)
                pace.record(0, len(skipped) / rate)
            listener, origin = Listener(decoders, rate, roles), samples / rate
    yield from in_stream_time(listener.close(pace.screen_threshold))
