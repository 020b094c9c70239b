from unittest import mock

import numpy as np
import pytest

import recognizer
from benchmarks import listening as benchmark
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS, MODELS
from recognizer.corpus.load import load_corpus
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.listening.streams import listen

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


def accepted(confidences, *, voiced=True, threshold=None, before=()):
    """What is kept of a row of sounds to which a model, whose threshold is 0.5, gives these confidences."""
    time = np.arange(RATE // 4) / RATE
    source = np.sign(np.sin(900 * time)) if voiced else np.random.default_rng(0).normal(size=len(time))
    sound = np.pad(0.1 * source, RATE // 4)
    scripted = mock.Mock(threshold=0.5, front_end=mock.Mock(clicks=False))
    scripted.results.side_effect = [
        [Result("a" if p >= 0.5 else None, p, 0.2, 0.45, ())] for p in confidences
    ]
    chunks = [np.array(before, float), *[sound] * len(confidences)]
    return [result.confidence for result in listen(scripted, chunks, RATE, threshold=threshold)]


def test_other_sounds_do_not_raise_the_bar():
    assert accepted([0.7, 0.1, 0.1, 0.1, 0.55]) == [0.7, 0.55]


def test_a_sound_with_no_pitch_needs_more_confidence():
    assert accepted([0.9, 0.97], voiced=False) == [0.97]


@pytest.mark.parametrize(("level", "pause", "kept"), [(0.1, 0.3, []), (0.02, 0.3, [0.7]), (0.1, 1.5, [0.7])])
def test_a_word_must_stand_out_from_talk_or_follow_a_silence(level, pause, kept):
    time = np.arange(6 * RATE) / RATE
    talk = level * np.sign(np.sin(700 * time)) * (time % 0.25 < 0.15)
    assert accepted([0.7], before=np.r_[talk, np.zeros(round(pause * RATE))]) == kept


def test_a_given_threshold_stays_where_it_is():
    assert accepted([0.1, 0.1, 0.1, 0.55], voiced=False, threshold=0.5) == [0.55]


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
