import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from filelock import FileLock

import recognizer
from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import main
from recognizer.compute import work_cache
from recognizer.corpus.clip import Clip
from recognizer.corpus.lexicon import DIGIT_NAMES
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.pretrained import loading, weights
from recognizer.pretrained.encoder import Encoder
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training.families import FAMILIES
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from recognizer.training.spelling import other_speech
from tests import scenes
from tests.servers import give_up

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # before any test imports onnxruntime


@pytest.fixture(scope="session", autouse=True)
def _skip_without_whisper():
    """Offline, a test skips when it reaches for Whisper. In CI it fails."""
    with pytest.MonkeyPatch.context() as patch:
        try:
            weights.obtained("whisper-base")
            weights.verified("whisper-base", tokenizer=True)
        except weights.Unreachable as error:
            patch.setattr(loading, "_loaded", lambda network, error=error: give_up(error))
        yield


@pytest.fixture(scope="session", autouse=True)
def _leave_the_users_cache_alone(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(
            "RECOGNIZER_CACHE", str((own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache")
        )
        yield


@pytest.fixture
def cold(tmp_path_factory, monkeypatch):
    """An empty folder for the work cache, which the other tests share."""
    folder = tmp_path_factory.mktemp("work") / "training"
    monkeypatch.setattr(work_cache, "folder", lambda: folder)
    return folder


@pytest.fixture(scope="session")
def tiny():
    try:
        weights.obtained("whisper-tiny")
        weights.verified("whisper-tiny", tokenizer=True)
    except weights.Unreachable as error:
        give_up(error)
    return "whisper-tiny"


@pytest.fixture(scope="session")
def whisper():
    """For a test that needs the weights in another thread or process, where a skip would be lost."""
    loading.whisper("whisper-base")
    return "whisper-base"


@pytest.fixture
def encoded(whisper, cold, monkeypatch):
    """The spectra that Whisper is given from now on."""
    other_speech(whisper)  # which is encoded once in a process
    given, encode = [], Encoder.encode
    monkeypatch.setattr(
        Encoder, "encode", lambda self, clips, silence: given.extend(clips) or encode(self, clips, silence)
    )
    return given


@pytest.fixture(scope="session")
def corpora():
    """The folder of real corpora; tests that use it are skipped without one."""
    folder = os.environ.get("RECOGNIZER_CORPORA")
    if not folder:
        pytest.skip("RECOGNIZER_CORPORA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def synthetic():
    """The training and the test clips of the demo corpus's digits 0 to 3."""
    clips = [clip for clip in load_corpus(DEMO_CORPUS) if clip.word in "0123"]
    return select(clips, "train")[0], select(clips, "test")[0]


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, make)` gives the model that `make` trains. The workers of pytest-xdist share it."""
    own = tmp_path_factory.getbasetemp()
    folder = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def shared(name, make):
        with FileLock(folder / f"{name}.lock"):
            if not (path := folder / f"{name}.model").exists():
                make().save(path)
        return recognizer.load(path)

    return shared


@pytest.fixture(scope="session")
def four_digits(once, synthetic):
    return once("four-digits", lambda: train(synthetic[0], Options(), jobs=1))


@pytest.fixture(scope="session")
def pretrained(once):
    return once(
        "pretrained", lambda: recognizer.train(scenes.takes(scenes.WORDS), features="pretrained", jobs=1)
    )


@pytest.fixture(scope="session")
def embedded(once):
    """Of the same takes as `pretrained`, on the network of format 2."""
    clips = [Clip(str(path), word) for word, paths in scenes.takes(scenes.WORDS).items() for path in paths]
    options, family = Options(features="pretrained"), FAMILIES["speech-embedding"]
    return once("embedded", lambda: train(clips, options, family=family, jobs=1))


@pytest.fixture(scope="session")
def timer(once, tmp_path_factory, whisper):
    """A model of the sentences of `scenes.TIMER`."""
    (path := tmp_path_factory.mktemp("timer") / "timer.yaml").write_text(scenes.TIMER)
    return once("timer", lambda: recognizer.train(path, jobs=1))


@pytest.fixture(scope="session")
def house(once, whisper):
    """A typed wake word and typed commands, from few voices."""
    words, options = (
        ["computer", "stop", "turn the lights on", "lock the door", "unlock the door"],
        Options(features="pretrained"),
    )
    return once("house", lambda: train(list(synthetic_clips(words, voices=6)), options, jobs=1, warn=print))


@pytest.fixture(params=["pretrained", "embedded"])
def on_a_network(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def cepstral(once):
    """Of the same takes as `pretrained`."""
    return once("cepstral", lambda: recognizer.train(scenes.takes(scenes.WORDS), jobs=1))


@pytest.fixture(params=["pretrained", "embedded", "cepstral"])
def either(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def command():
    """Runs `recognizer`, checks its exit code, and lets any traceback through."""

    def run(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


TRAINING_VOICES = ("m1", "m2", "m3", "m4", "f1", "annie", "f3", "adam", "john", "linda")
TEST_VOICES = ("m5", "m6", "f4", "max")


def _takes(voices):
    return {
        name: [DEMO_CORPUS / f"{digit}_{voice}_0.flac" for voice in voices]
        for digit, name in enumerate(DIGIT_NAMES)
    }


@pytest.fixture(scope="session")
def heard():
    """Every digit but five, whose phones are in four, nine and seven."""
    return {word: paths for word, paths in _takes(TRAINING_VOICES).items() if word != "five"}


@pytest.fixture(scope="session")
def unheard():
    return _takes(TEST_VOICES)


@pytest.fixture(scope="session")
def phone_model(once, heard):
    return once("phones", lambda: recognizer.train(heard, kind="phone", augment=False, jobs=1))


@pytest.fixture
def lexicon_file(tmp_path):
    def write(*lines):
        (tmp_path / "lexicon.txt").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "lexicon.txt"

    return write


@pytest.fixture
def share_right(unheard):
    def measure(model, labels=DIGIT_NAMES):
        answers = [
            model.recognise(path, threshold=0).word == label
            for label, paths in zip(labels, unheard.values(), strict=True)
            for path in paths
        ]
        return sum(answers) / len(answers)

    return measure
