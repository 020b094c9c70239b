"""Naming the words in a stream, each as soon as it has ended."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from recognizer.audio.formats import blaming
from recognizer.audio.read import from_array
from recognizer.audio.recording import AudioError, check_layout, to_mono
from recognizer.decoding.confidence import checked_threshold
from recognizer.decoding.decoder import Decoder
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.features.detector import HOP_SECONDS
from recognizer.listening.judge import judged
from recognizer.listening.pauses import between_pauses
from recognizer.listening.propose import Proposer
from recognizer.listening.rejections import Rejections
from recognizer.listening.resolve import resolved
from recognizer.listening.watch import can_spot, watch
from recognizer.matchers.cosine_words import CosineWords
from recognizer.matchers.embedded_words import EmbeddedWords

NAME = "stream"  # in messages
FEW_CHANNELS = 8  # a first chunk no wider than this has its channels last, however short it is


def listen(
    decoder: Decoder,
    chunks: Iterable["np.typing.ArrayLike"],
    rate: int,
    *,
    threshold: float | None = None,
    anywhere: bool = False,
    rejected: Callable[[Result], None] | None = None,
) -> Iterator[Result]:
    """The accepted words, with times in seconds from the start of the stream.

    `rejected` is told of each other sound that is weighed. That takes time, to name hopeless ones too.
    """
    least = decoder.threshold if threshold is None else checked_threshold(threshold)
    if anywhere and not can_spot(decoder):
        raise RecognizerError(
            "this model cannot find words inside running speech. That takes the kind gmm, left to right, "
            "with a background, which models of format 1 lack: train it again with --features pretrained"
        )
    rate = from_array([0], rate, NAME).rate  # a bad rate is refused at the call, not at the first chunk
    samples = to_mono(_blocks(chunks, rate), round(HOP_SECONDS * rate))
    rejections, thorough = Rejections(rejected or (lambda result: None), rate), rejected is not None
    samples = rejections.passing(samples)
    if isinstance(decoder.matcher, CosineWords):
        assert decoder.second
        proposer = Proposer(decoder.second.front_end, decoder.second.matcher, rate, anywhere)
        judge = partial(judged, decoder, threshold=least, thorough=thorough)
        return rejections.words(resolved(proposer.proposals(samples), judge))
    if is_watched(decoder, anywhere):
        return rejections.words(watch(decoder, samples, rate, least, anywhere, thorough))
    return rejections.words(between_pauses(decoder, samples, rate, threshold))


def is_watched(decoder: Decoder, anywhere: bool) -> bool:
    """Whether words are spotted, and not first cut out between pauses."""
    if anywhere or isinstance(decoder.matcher, CosineWords):
        return True
    # In the spotter, a click is too brief to win against longer words.
    outlasted = decoder.front_end.clicks and len(decoder.matcher.words) > 1
    return isinstance(decoder.matcher, EmbeddedWords) and not outlasted


def _blocks(chunks: Iterable["np.typing.ArrayLike"], rate: int) -> Iterator[np.ndarray]:
    """Checked floats of shape (frames, channels).

    `from_array` guesses the time axis and the scale of wide integers from a whole clip. A chunk is too
    short for that, so the first one settles the axis, and wide integers always count as 16-bit.
    """
    channels, channels_first = 0, False
    for chunk in chunks:
        with blaming(NAME):
            if not (array := _array(chunk)).size:
                continue
            if not channels:
                channels_first = array.shape[1] > max(len(array), FEW_CHANNELS)
                channels = array.shape[not channels_first]
                check_layout(rate, channels)
            array = array.T if channels_first else array
            if array.shape[1] != channels:
                raise AudioError(f"began with {channels} channels, but has a chunk with {array.shape[1]}")
        if array.dtype.kind == "i" and array.itemsize > 2:
            array = array / 2**15
        yield from_array(array.ravel(), rate, NAME).samples.reshape(array.shape)


def _array(chunk: "np.typing.ArrayLike") -> np.ndarray:
    try:
        array = np.array(chunk)  # a copy, since the caller may refill its buffer
    except ValueError:
        raise AudioError("has a chunk with rows of different lengths") from None
    if array.ndim not in (1, 2):
        raise AudioError(f"each chunk must be an array of one or two dimensions, not {chunk!r:.40}")
    return array[:, None] if array.ndim == 1 else array
