from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import recognizer
from recognizer.audio.read import read
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS, MODELS
from recognizer.decoding.strings import StringReader
from recognizer.decoding.word_loop import NetworkLoop
from recognizer.errors import RecognizerError
from recognizer.synthesis.takes import finished
from tests import scenes

RATE = 8000
PIN = "41173"
VOICES = ("m1", "m2", "m3", "m4", "f1", "annie", "f3", "adam")


def trained_on_pin(**options):
    takes = {digit: [DEMO_CORPUS / f"{digit}_{voice}_0.flac" for voice in VOICES] for digit in set(PIN)}
    return recognizer.train(takes, jobs=1, **options)


@pytest.fixture(scope="module", params=[{"kind": "gmm"}, {"kind": "phone", "augment": False}], ids=str)
def model(request):
    return trained_on_pin(**request.param)


def spoken(digits):
    """By a voice that was not trained on, with the silence cut off."""
    words = [read(DEMO_CORPUS / f"{digit}_m5_0.flac").at(RATE) for digit in digits]
    loud = [np.flatnonzero(abs(word) > 0.02 * abs(word).max()) for word in words]
    return [word[at[0] : at[-1]] for word, at in zip(words, loud, strict=True)]


def reading(model, words, **choices):
    return StringReader(model.decoder, **{"threshold": 0} | choices).read(Sound(np.concatenate(words), RATE))


@pytest.mark.parametrize("pause", [0, RATE])
def test_each_word_is_named_and_timed(model, pause):
    words = [np.pad(word, (pause, 0)) for word in spoken(PIN)]
    whole, pieces = reading(model, words)
    assert whole.word == " ".join(PIN)
    ends = np.cumsum([len(word) for word in words]) / RATE
    assert [piece.start for piece in pieces] == pytest.approx(np.r_[0, ends[:-1]] + pause / RATE, abs=0.15)
    assert [piece.end for piece in pieces] == pytest.approx(ends, abs=0.15)
    assert (whole.start, whole.end) == (pieces[0].start, pieces[-1].end)


def test_a_quiet_word_is_not_taken_for_a_pause(model):
    first, second, third = spoken("473")
    assert reading(model, [first, second / 10, third]).whole.word == "4 7 3"


def test_one_word_gets_the_answer_that_it_gets_alone(model):
    words = spoken("7")
    assert reading(model, words, top=2).pieces == (model.recognise(words[0], RATE, top=2, threshold=0),)


def test_a_string_is_rejected_whole_or_not_at_all(model):
    confidence = reading(model, spoken(PIN)).whole.confidence
    assert len(reading(model, spoken(PIN), threshold=confidence).pieces) == len(PIN)
    whole, pieces = reading(model, spoken(PIN), threshold=np.nextafter(confidence, 2))
    assert (whole.word, pieces) == (None, ())


@pytest.fixture(scope="module")
def digits(whisper):
    return recognizer.load(MODELS["digits"])


def by_digits(digits, text, checked=True):
    decoder = digits.decoder if checked else replace(digits.decoder, sentence_spelling=None)
    return StringReader(decoder).read(finished(scenes.by_flite(text))).whole.word


@pytest.mark.parametrize("checked", [True, False])
def test_a_string_in_one_breath_is_read_with_its_repeated_digits(digits, checked):
    assert by_digits(digits, "four one one seven zero nine nine", checked) == "4 1 1 7 0 9 9"


@pytest.mark.parametrize("checked", [True, False])
def test_talk_that_holds_a_digit_is_no_string(digits, checked):
    assert by_digits(digits, "she had seven apples in her basket", checked) is None


@pytest.mark.parametrize("text", ["zero five down one", "stop three eight two", "six four nine please"])
def test_digits_with_another_word_among_them_are_no_string(digits, text):
    assert by_digits(digits, text) is None


def test_the_lattice_of_a_double_loop_holds_a_word_and_its_repetition(digits):
    words = NetworkLoop(digits.front_end, digits.matcher, True).searched(finished(scenes.by_flite("nine")))
    assert {(9,), (9, 9)} <= {path.words for path in islice(words.paths, 200)}


@pytest.mark.parametrize("samples", [1, 3 * RATE])
def test_silence_holds_no_string(model, samples):
    whole, pieces = reading(model, [np.zeros(samples, np.float32)], threshold=None)
    assert (whole.word, pieces) == (None, ())


def test_templates_cannot_read_strings():
    with pytest.raises(RecognizerError, match="needs an HMM, and this model is dtw"):
        StringReader(trained_on_pin(kind="dtw", augment=False).decoder)


def test_a_threshold_that_is_no_number_is_refused(model):
    with pytest.raises(RecognizerError, match="threshold"):
        StringReader(model.decoder, threshold=np.nan)
