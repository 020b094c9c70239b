import numpy as np
import pytest

import recognizer
from benchmarks import listening as benchmark
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS, MODELS
from recognizer.corpus.load import load_corpus
from recognizer.errors import RecognizerError

RATE = 8000
WORDS = ["7", "1", "6", "0"]


@pytest.fixture(scope="module")
def model():
    takes = {word: sorted(DEMO_CORPUS.glob(f"{word}_*.flac")) for word in WORDS}
    return recognizer.train(takes, jobs=1)


@pytest.fixture(scope="module")
def scene():
    """16-bit samples that begin and end with a word, and the span of each word."""
    parts, spans = [], []
    for word in WORDS:
        samples = read(DEMO_CORPUS / f"{word}_rms_0.flac").at(RATE)
        loud = np.flatnonzero(abs(samples) > 0.02 * abs(samples).max())
        start = sum(map(len, parts)) / RATE
        parts += [samples[loud[0] : loud[-1]], np.zeros(RATE)]
        spans.append((start, start + len(parts[-2]) / RATE))
    speech = np.concatenate(parts[:-1])
    return np.int16(20000 * speech + np.random.default_rng(0).normal(0, 20, len(speech))), spans


def pieces(samples, size):
    return np.split(samples, range(0, len(samples), size))  # the first is empty


def test_each_word_is_named_timed_and_prompt(model, scene):
    samples, spans = scene
    chunks = iter(pieces(samples, RATE // 100))
    heard = [(r, len(samples) / RATE - chunks.__length_hint__() / 100) for r in model.stream(chunks, RATE)]
    assert [result.word for result, _ in heard] == WORDS
    for (result, now), span in zip(heard, spans, strict=True):
        assert span[0] - 0.1 < result.start < np.mean(span) < result.end < span[1] + 0.1
        assert now - span[1] <= 0.4


@pytest.mark.parametrize("size", [1, 333, 10_000])
def test_the_chunk_size_does_not_matter(model, scene, size):
    samples = scene[0][: 2 * RATE]
    whole = list(model.stream([samples], RATE))
    assert len(whole) == 2
    assert list(model.stream(pieces(samples, size), RATE)) == whole


@pytest.mark.parametrize(
    "form",
    [
        lambda chunk: chunk / 32768,
        lambda chunk: chunk.tolist(),
        lambda chunk: np.int32(chunk) << 16,
        lambda chunk: np.uint16(np.int32(chunk) + 32768),
        lambda chunk: chunk[:, None],
        lambda chunk: np.c_[0 * chunk, chunk],
        lambda chunk: np.stack([chunk, -chunk]),
    ],
    ids=["float", "list", "int32", "unsigned", "column", "dead channel", "channels first"],
)
def test_chunks_in_any_form_with_single_frames_among_them(model, scene, form):
    samples = scene[0]
    chunks = np.split(samples, [0, 500, *range(501, 900), 9000])
    expected = list(model.stream([samples], RATE))
    for result, same in zip(model.stream(map(form, chunks), RATE), expected, strict=True):
        assert (result.word, result.start, result.end) == (same.word, same.start, same.end)
        assert result.confidence == pytest.approx(same.confidence, abs=1e-4)


def test_a_caller_may_reuse_its_buffer(model, scene):
    samples, buffer = np.float32(scene[0] / 32768)[: 3 * RATE], np.zeros((50, 2), np.float32)

    def chunks():
        for chunk in samples.reshape(-1, 50, 1):
            buffer[:] = chunk
            yield buffer

    assert list(model.stream(chunks(), RATE)) == list(model.stream([samples], RATE)) != []


def test_only_accepted_words_are_yielded(model, scene):
    every = list(model.stream([scene[0]], RATE, threshold=0))
    best = max(every, key=lambda result: result.confidence)
    assert list(model.stream([scene[0]], RATE, threshold=best.confidence)) == [best]


@pytest.mark.parametrize("chunks", [[], [[]], [np.zeros(3 * RATE)]])
def test_nothing_is_heard_in_silence(model, chunks):
    assert list(model.stream(chunks, RATE, threshold=0)) == []


@pytest.mark.parametrize(
    ("chunks", "cause"),
    [
        ([[0.0], [np.nan]], "NaN"),
        ([b"\0\1"], "must be an array"),
        (np.zeros(100), "must be an array"),
        ([["a"]], "integers or floats"),
        ([[[1, 2], [3]]], "different lengths"),
        ([np.zeros((9, 2)), np.zeros(9)], "began with 2 channels"),
        ([np.zeros((200, 100))], "100 channels"),
    ],
)
def test_a_bad_chunk_is_explained(model, chunks, cause):
    with pytest.raises(RecognizerError, match=f"^stream: .*{cause}"):
        list(model.stream(chunks, RATE))


@pytest.mark.parametrize(
    ("rate", "threshold"), [(16, None), (None, None), (RATE, 2), (RATE, np.nan), (RATE, "1")]
)
def test_bad_arguments_are_refused_at_the_call(model, rate, threshold):
    with pytest.raises(RecognizerError, match="rate" if threshold is None else "threshold"):
        model.stream([], rate, threshold=threshold)


@pytest.mark.parametrize(("name", "delay"), [("digits-mfcc", 0.4), ("digits", 0.5)])
def test_real_words_in_real_noise(corpora, name, delay):
    digits = recognizer.load(MODELS[name])
    clips = [clip for clip in load_corpus(corpora / "fsdd") if clip.path.endswith("_0.wav")]
    noise = read(corpora / "noise" / "running_tap.flac").at(benchmark.RATE)
    samples, spoken = benchmark.scene(digits, clips, noise)
    score = benchmark.score(benchmark.heard(digits, samples), spoken)
    assert len(score.delays) >= 0.88 * len(clips) > 0
    assert np.quantile(score.delays, 1 if name == "digits-mfcc" else 0.9) <= delay
    assert benchmark.heard(digits, noise) == []
