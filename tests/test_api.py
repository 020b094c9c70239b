import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from itertools import chain
from pathlib import Path

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer import RecognizerError
from recognizer.bundled import DEMO_CORPUS
from recognizer.training.options import Options

TAKES = {
    word: sorted(DEMO_CORPUS.glob(f"{digit}_*"))[:6] for word, digit in (("nul", 0), ("шесть", 6), ("$7", 7))
}
FEW = {word: paths[:4] for word, paths in TAKES.items()}
SIX = TAKES["шесть"][0]


def quick(corpus=FEW, **options):
    return recognizer.train(corpus, **{"jobs": 1, "augment": False} | options)


@pytest.fixture(scope="module")
def model():
    return quick()


def test_the_public_names_are_those_of_the_docs():
    page = (Path(__file__).parents[1] / "docs/python.md").read_text(encoding="utf-8")
    names, of_model, of_result = (
        set(re.findall(r"`(\w+)", " ".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE)[1:])))
        for table in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE)[:3]
    )
    assert names == {*recognizer.__all__, "WordClassifier"}
    assert all(hasattr(recognizer, name) for name in names)
    parts = {"features", "hmm", "codebook", "align"}
    assert of_model == {"recognise", "stream", "save", "words", "rate", "kind", "threshold"} | parts
    assert of_model <= set(dir(recognizer.load()))
    assert of_result == {"word", "intent", "slots", "confidence", "start", "end", "alternatives"}
    assert of_result <= set(dir(recognizer.load().recognise(SIX)))


def test_recognising_waits_for_no_slow_library():
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["sklearn", "matplotlib", "librosa"]))
import recognizer
assert "numpy" not in sys.modules
from recognizer import *
print(load().recognise({str(SIX)!r}, threshold=0).word)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout == "6\n"


def test_a_model_names_its_words(model):
    assert (model.kind, model.words, model.rate) == (
        "gmm",
        ("$7", "nul", "шесть"),
        soundfile.info(SIX).samplerate,
    )
    for word, paths in FEW.items():
        result = model.recognise(paths[0], top=2, threshold=0)
        assert result.word == result.alternatives[0].word == word
        assert len(result.alternatives) == 2
        assert 0 <= result.start < result.end <= soundfile.info(paths[0]).duration


def test_silence_is_no_word_but_still_has_alternatives(model):
    result = model.recognise(np.zeros(8000), 8000)
    assert result.word is None and len(result.alternatives) == 3


@pytest.mark.parametrize("shaped", [np.asarray, list, lambda x: np.c_[x, x], lambda x: np.array([x, x])])
@pytest.mark.parametrize("dtype", ["int16", "float64"])
def test_an_array_gives_the_answer_of_its_file(model, shaped, dtype):
    samples, rate = soundfile.read(SIX, dtype=dtype)
    assert model.recognise(shaped(samples), rate) == model.recognise(SIX)


def test_arrays_and_a_folder_train_the_model_that_paths_do(model, tmp_path):
    for word, paths in FEW.items():
        (tmp_path / word).mkdir()
        for number, path in enumerate(paths):
            (tmp_path / word / f"{number}.flac").write_bytes(path.read_bytes())
    arrays = {word: map(soundfile.read, paths) for word, paths in FEW.items()}
    assert quick(arrays).recognise(SIX) == quick(tmp_path).recognise(SIX) == model.recognise(SIX)


def test_saving_changes_no_answer(model, tmp_path):
    model.save(tmp_path / "my.model")
    loaded = recognizer.load(tmp_path / "my.model")
    assert (loaded.recognise(SIX), loaded.threshold) == (model.recognise(SIX), model.threshold)


def test_a_stream_gives_its_words_at_their_times(model):
    (six, rate), (zero, _) = soundfile.read(SIX), soundfile.read(TAKES["nul"][0])
    pause = np.zeros(rate)
    chunks = np.array_split(np.r_[pause, six, pause, zero, pause], 37)
    first, second = model.stream(iter(chunks), rate, threshold=0)
    assert (first.word, second.word) == ("шесть", "nul")
    assert 0.9 < first.start < first.end < 2 + len(six) / rate - 0.1 < second.start


@pytest.mark.parametrize("kind", ["gmm", "discrete", "dtw"])
def test_threads_that_share_a_model_get_the_answers_of_one(kind, tmp_path):
    alone = quick(kind=kind)
    alone.save(tmp_path / "shared.model")
    shared, paths = recognizer.load(tmp_path / "shared.model"), 4 * [*chain(*TAKES.values())]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            together = list(pool.map(shared.recognise, paths))
    finally:
        sys.setswitchinterval(interval)
    assert together == [alone.recognise(path) for path in paths]


def test_numpy_numbers_are_options_like_any_other():
    plain = quick(kind="lp", states=5, lags=[1, 2])
    assert quick(kind="lp", states=np.int64(5), lags=np.arange(1, 3)).recognise(SIX) == plain.recognise(SIX)


def test_an_unreadable_file_is_skipped_with_a_warning():
    with pytest.warns(UserWarning, match="skipped") as caught:
        model = quick(FEW | {"nul": [*FEW["nul"], "missing.wav"]})
    assert "missing.wav" in str(caught[0].message) and "nul" in model.words


@pytest.mark.parametrize(
    ("corpus", "options", "message"),
    [
        (FEW, {"state": 5}, "'state' is not an option of training; did you mean 'states'"),
        (FEW, {"zzz": 5}, "there are augment, "),
        (FEW, {"kind": "cnn"}, "kind must be one of"),
        (FEW, {"states": 0}, "states must be a number"),
        (FEW, {"kind": "lp", "lags": 4}, "lags must be a list"),
        (FEW, {"kind": "lp", "lags": [1.5]}, "each item a whole number"),
        (FEW, {"seed": 0.0}, "seed must be a whole number, not 0.0"),
        (FEW, {"seed": True}, "seed must be a whole number, not True"),
        (FEW, {"seed": None}, "seed must be a whole number, not None"),
        (FEW, {"states": "5"}, "states must be a whole number or None, not '5'"),
        (FEW, {"augment": "no"}, "augment must be True or False"),
        (FEW, {"kind": {"gmm"}}, "kind must be text"),
        (FEW, {"kind": "phone", "lexicon": 3}, "lexicon must be text or a path or None"),
        (FEW, {"jobs": -1}, "jobs must be"),
        (FEW, {"jobs": "2"}, "jobs must be"),
        ([SIX], {}, "not a list"),
        ("nowhere", {}, "nowhere: no such file"),
        ({}, {}, "no clips"),
        ({6: [SIX]}, {}, "a word must be some text"),
        ({"six": SIX}, {}, "'six' needs a list"),
        ({"six": []}, {}, "'six' needs a list"),
        ({"six": [SIX, np.ones(800)]}, {}, "recording 2 of 'six': must be a path or a pair"),
    ],
)
def test_a_mistake_in_training_is_named(corpus, options, message):
    with pytest.raises(RecognizerError, match=message):
        quick(corpus, **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.wav"], "missing.wav"),
        ([np.ones(800)], "needs a sample rate"),
        ([[], 8000], "is empty"),
        ([np.full(800, np.nan), 8000], "NaN"),
        ([np.ones(61 * 8000), 8000], "Model.stream"),
    ],
)
def test_a_mistake_in_recognising_is_named(model, arguments, message):
    with pytest.raises(RecognizerError, match=message):
        model.recognise(*arguments)


@pytest.mark.parametrize(
    ("name", "value"),
    [("top", value) for value in (0, 2.0, "2", None, True)]
    + [("threshold", value) for value in (1.5, "0.5", [0.5], np.nan)],
)
def test_a_wrong_top_or_threshold_is_named(model, name, value):
    with pytest.raises(RecognizerError, match=f"{name} must be .*, not {re.escape(repr(value))}"):
        model.recognise(SIX, **{name: value})


def test_every_option_refuses_what_is_of_no_type_of_its_own():
    for field in fields(Options):
        with pytest.raises(RecognizerError, match=f"{field.name} must be"):
            quick(**{field.name: object()})


def test_a_model_is_loaded_only_from_a_path():
    with pytest.raises(RecognizerError, match="from a path, not from a list"):
        recognizer.load(["my.model"])
