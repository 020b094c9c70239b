"""The work that a job cannot avoid: reading its audio, its FFT, and its matrix products."""

import io
import time
import timeit
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import soundfile

import recognizer
from benchmarks import ours
from benchmarks.child import Facts, Row, rows, timed
from recognizer.audio.read import read, recordings_in
from recognizer.audio.sound import Sound
from recognizer.cli import main
from recognizer.compute.parallel import serial_blas
from recognizer.corpus.sentences import read_grammar
from recognizer.features import spectrum
from recognizer.features.front_end import FrontEnd
from recognizer.features.mfcc import Mfcc
from recognizer.grammar.sampling import random_sentence
from recognizer.hmm import expectation
from recognizer.hmm.emissions import diagonal, mixture
from recognizer.matchers.warping import Warper
from recognizer.pretrained import loading
from recognizer.pretrained.catalogue import DEFAULT
from recognizer.pretrained.encoder import Encoder
from recognizer.pretrained.front_end import Whisper, network_input
from recognizer.pretrained.tokenizer import tokenizer
from recognizer.pretrained.transformer import Transformer
from recognizer.rejection.sentence_spelling import as_transcript

SENTENCES = 16  # that the decoder scores
BLOCK = 500  # frames transformed, or columns multiplied, at once


def of_command(manifest: str, split: str, model: str, *arguments: str) -> Facts:
    with _noted_products() as products, redirect_stdout(io.StringIO()):
        main([*arguments, "--jobs", "1"], standalone_mode=False)  # a helper's products would not be noted
    return _limit(rows(manifest, split), recognizer.load(model).front_end, products)


def of_dtw(manifest: str) -> Facts:
    with _noted_products() as products:
        ours.dtw(manifest)
    return _limit(rows(manifest, "train") + rows(manifest, "test"), Mfcc(), products)


@serial_blas()
def of_encoder(manifest: str) -> Facts:
    """The best of three runs, in turns with its products."""
    front_end, (encoder, silence) = Whisper.of(DEFAULT), loading.whisper(DEFAULT)
    words = front_end.trimmed(
        [front_end.spectrogram(read(clip.path)) for clip in rows(manifest, "train")[:64]]
    )
    encode = partial(encoder.encode, [network_input(word.power) for word in words], silence)
    with _noted_products() as products:
        encode()
    runs = [(_multiplying(products), timed(encode)[1]["cpu"]) for _ in range(3)]
    multiplying, encoding = map(min, zip(*runs, strict=True))
    return {"products": multiplying, "cpu": encoding}


@serial_blas()
def of_decoder(corpora: str) -> Facts:
    """One sentence of `home/`, against texts drawn from its templates. The best of five runs, in turns."""
    grammar, language = read_grammar(Path(corpora, "home", "sentences.yaml"), None, print)
    rng, decoder = np.random.default_rng(0), loading.text_decoder(DEFAULT)
    drawn = dict.fromkeys(grammar.sentence(random_sentence(grammar.graph, rng)).text for _ in range(100))
    texts = [tokenizer(DEFAULT).text(as_transcript(text), language) for text in list(drawn)[:SENTENCES]]
    vectors = Whisper.of(DEFAULT).of_sentence(read(recordings_in(Path(corpora, "home"))[0])).vectors
    score = partial(decoder.score, vectors, [texts])
    linear, products = Transformer._linear, list[tuple[np.ndarray, np.ndarray]]()

    def noted_linear(network: Transformer, x: np.ndarray, name: str) -> np.ndarray:
        products.append((x.copy(), network._weights[name + ".weight"].T))
        return linear(network, x, name)

    with patch.object(Transformer, "_linear", noted_linear):
        score()
    outputs = [x @ weight for x, weight in products]

    def multiply() -> None:
        for (x, weight), output in zip(products, outputs, strict=True):
            np.matmul(x, weight, out=output)

    runs = [(timed(multiply)[1]["cpu"], timed(score)[1]["cpu"]) for _ in range(5)]
    multiplying, scoring = map(min, zip(*runs, strict=True))
    return {"products": multiplying, "cpu": scoring}


@contextmanager
def _noted_products() -> Iterator[list[tuple[int, int, int]]]:
    """Each large product (rows x inner) @ (inner x columns): of the mixtures, the network and the warping."""
    products: list[tuple[int, int, int]] = []
    expect, linear, endings = mixture.expect_mixture, Encoder._linear, Warper.endings
    diagonal_scores, in_one_loop = diagonal.scores, expectation._in_one_loop

    def noted_expect(coefficients: np.ndarray, terms: np.ndarray, *rest: Any) -> Any:
        shape = coefficients[..., 0].size, len(terms), terms.shape[1]
        products.append(shape)
        scores, accumulate = expect(coefficients, terms, *rest)

        def noted_accumulate(gamma: np.ndarray) -> np.ndarray:
            products.append(shape)
            return accumulate(gamma)

        return scores, noted_accumulate

    def noted_scores(coefficients: np.ndarray, states: np.ndarray, frames: np.ndarray) -> np.ndarray:
        products.append((len(states) * coefficients.shape[1], coefficients.shape[2], len(frames)))
        return diagonal_scores(coefficients, states, frames)

    def noted_loop(emission: Any, states: np.ndarray, graph: Any, tokens: Any, viterbi: bool) -> Any:
        _, components, terms = emission.coefficients(np.float32).shape
        products.extend([(len(states) * components, terms, len(tokens.frames))] * 2)  # scores and statistics
        return in_one_loop(emission, states, graph, tokens, viterbi)

    def noted_linear(encoder: Encoder, x: np.ndarray, name: str) -> np.ndarray:
        result = linear(encoder, x, name)
        products.append((result.shape[1], x.shape[1], len(x)))
        return result

    def noted_endings(warper: Warper, frames: np.ndarray, entries: np.ndarray) -> np.ndarray:
        inner, columns = warper.columns.shape
        products.append((BLOCK, inner, len(frames) * columns // BLOCK))
        return endings(warper, frames, entries)

    with (
        patch.object(mixture, "expect_mixture", noted_expect),
        patch.object(diagonal, "scores", noted_scores),
        patch.object(expectation, "_in_one_loop", noted_loop),
        patch.object(Encoder, "_linear", noted_linear),
        patch.object(Warper, "endings", noted_endings),
    ):
        yield products


def _limit(clips: Sequence[Row], front_end: FrontEnd, products: Sequence[tuple[int, int, int]]) -> Facts:
    began = time.process_time()
    sounds = [Sound(*soundfile.read(clip.path, dtype="float32")) for clip in clips]
    reading = time.process_time() - began

    frames = sum(len(spectrum.frame(s.at(front_end.rate), front_end.window, front_end.hop)) for s in sounds)
    block = np.ones((BLOCK, front_end.fft_size), np.float32)
    fft = frames / BLOCK * _best(lambda: np.fft.rfft(block, norm="forward"))

    return {"reading": reading, "fft": fft, "products": _multiplying(products)}


@serial_blas()
def _multiplying(products: Sequence[tuple[int, int, int]]) -> float:
    widths = Counter[tuple[int, int]]()
    for height, inner, width in products:
        widths[height, inner] += width
    return sum(width / BLOCK * _product(*shape) for shape, width in widths.items())


def _product(height: int, inner: int) -> float:
    left, right = np.ones((height, inner), np.float32), np.ones((inner, BLOCK), np.float32)
    product = left @ right
    return _best(lambda: np.matmul(left, right, out=product))


def _best(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=5, repeat=5)) / 5
