import pytest

import recognizer
from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.lexicon import DIGIT_NAMES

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
def phone_model(heard):
    return recognizer.train(heard, kind="phone", augment=False, jobs=1)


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
