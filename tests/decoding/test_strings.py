import numpy as np
import pytest

import recognizer
from recognizer.audio.read import read
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.decoding.strings import StringReader
from recognizer.errors import RecognizerError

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
    assert whole.confidence == pytest.approx(np.prod([piece.confidence for piece in pieces]))


def test_a_quiet_word_is_not_taken_for_a_pause(model):
    first, second, third = spoken("473")
    assert reading(model, [first, second / 10, third]).whole.word == "4 7 3"


def test_one_word_gets_the_answer_that_it_gets_alone(model):
    words = spoken("7")
    assert reading(model, words, top=2).pieces == (model.recognise(words[0], RATE, top=2, threshold=0),)


def test_a_string_is_rejected_whole_or_not_at_all(model):
    confidences = sorted(piece.confidence for piece in reading(model, spoken(PIN)).pieces)
    assert confidences[0] < confidences[-1]
    assert len(reading(model, spoken(PIN), threshold=confidences[-1]).pieces) == len(PIN)
    whole, pieces = reading(model, spoken(PIN), threshold=np.nextafter(confidences[-1], 2))
    assert (whole.word, pieces) == (None, ())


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
