"""A model of sentences, from a clip or a stream to an intent and slots."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer.audio.sound import Sound
from recognizer.decoding.strings import StringReader
from recognizer.errors import RecognizerError
from recognizer.pretrained.tokenizer import tokenizer
from recognizer.rejection.sentence_spelling import SentenceCheck, as_transcript
from recognizer.synthesis.takes import finished
from tests import scenes
from tests.scenes import by_flite

RATE = 16_000
FIFTEEN = "set a timer for fifteen minutes"


def joined(*parts):
    """Texts, and pauses in seconds, in faint hiss."""
    sounds = (
        finished(by_flite(part)).samples if isinstance(part, str) else np.zeros(round(part * RATE))
        for part in parts
    )
    samples = np.concatenate(list(sounds))
    return np.float32(samples + np.random.default_rng(0).normal(0, 1e-4, len(samples)))


@pytest.mark.parametrize(
    ("text", "intent", "slots"),
    [
        (FIFTEEN, "Start", {"minutes": 15}),
        ("start a timer for five minutes please", "Start", {"minutes": 5}),
        ("turn off the light in the office", "Switch", {"state": "off", "room": "office", "kind": "light"}),
    ],
)
def test_a_sentence_gives_its_text_its_intent_and_its_slots(timer, text, intent, slots):
    result = timer.recognise(joined(1, text, 1), RATE)
    assert (result.word, result.intent, result.slots) == (text, intent, slots)
    assert 0.9 < result.start < 1.2 and 0 < len(joined(text)) / RATE + 1.1 - result.end < 0.4
    assert len({sentence.meaning for sentence in result.sentences}) == len(result.alternatives) == 3


@pytest.mark.parametrize(
    "text",
    [
        "set a timer for nine minutes",
        "set a timer for forty minutes",
        "do not turn off the light in the office",
        "turn off the light in the office tomorrow",
        "set a timer for five",
        "set a timer for five and a half minutes",
        "turn off the light in the office, not now",
        "is the light in the kitchen on",
    ],
)
def test_speech_outside_the_grammar_gets_no_answer(timer, text):
    result = timer.recognise(joined(text), RATE)
    assert (result.word, result.intent, result.slots) == (None, None, {})
    assert result.alternatives and timer.recognise(joined(text), RATE, threshold=0).intent


@pytest.mark.parametrize("between", [[0.6], [0.2, "um", 0.2]], ids=["pause", "hesitation"])
def test_a_hesitation_does_no_harm(timer, between):
    samples = joined("set a timer for,", *between, "fifteen minutes")
    assert timer.recognise(samples, RATE).slots == {"minutes": 15}


@pytest.mark.parametrize("samples", [1, 400, 3 * RATE])
def test_silence_and_a_clip_too_short_for_any_sentence_get_no_answer(timer, samples):
    assert timer.recognise(np.zeros(samples), RATE).confidence == 0


def test_the_decoder_corrects_the_word_models(timer):
    """Once "off" has the states of "on", and they fit a little better, only the check names "on"."""
    hmm, sound = timer.matcher.hmm, by_flite("turn on the light in the office")
    on, off = (hmm.states(1 + timer.words.index(word)) for word in ("on", "off"))
    means = hmm.emission.means.copy()
    means[off], means[on] = means[on], 0.9 * means[on]
    spoilt = replace(
        timer, matcher=timer.matcher.with_acoustics(hmm=hmm.with_emission(means=means)), verifier=None
    )
    models = replace(spoilt, sentence_spelling=None), spoilt
    assert [model.results([sound])[0].slots["state"] for model in models] == ["off", "on"]


def test_the_stored_pieces_give_the_tokenizers_own_tokens(timer):
    for text in (FIFTEEN, "please turn on light in the kitchen"):
        written = as_transcript(text) + "."
        assert timer.sentence_spelling.text(text) == tokenizer("whisper-base").text(written, "en")


def test_an_unread_text_is_estimated_exactly_up_to_where_it_leaves_the_read_ones(timer):
    spelling, vectors = timer.sentence_spelling, timer.front_end([by_flite(FIFTEEN)]).vectors[0]
    fifteen, five = map(spelling.text, [FIFTEEN, "set a timer for five minutes"])
    (check := SentenceCheck(spelling, vectors)).read([fifteen])
    estimate = check.likelihood(five)
    check.read([five])
    assert estimate < check.likelihood(fifteen) - 3 and estimate == pytest.approx(
        check.likelihood(five), abs=1
    )


def test_a_clear_sentence_takes_one_pass_of_the_decoder(timer, monkeypatch):
    passes, read = [], SentenceCheck.read
    monkeypatch.setattr(SentenceCheck, "read", lambda check, texts: passes.append(read(check, texts)))
    assert timer.recognise(joined("turn off the light in the office"), RATE).intent and len(passes) == 1


def test_a_chime_before_a_sentence_does_no_harm(timer):
    times = np.arange(RATE // 2) / RATE
    chime = 0.5 * np.sin(2 * np.pi * 900 * times) * np.exp(-8 * times)
    assert timer.recognise(np.r_[joined(0.3), chime, joined(FIFTEEN, 0.3)], RATE).slots == {"minutes": 15}


def test_each_word_has_its_span(timer):
    first = len(joined("set a timer for,")) / RATE
    sound = Sound(joined("set a timer for,", 0.5, "fifteen minutes"), RATE)
    segments = timer.decoder.align(sound, FIFTEEN)
    assert [segment.label for segment in segments] == FIFTEEN.split()
    assert segments[3].end < first + 0.1 and first + 0.4 < segments[4].start
    with pytest.raises(RecognizerError, match="does not know"):
        timer.decoder.align(sound, "set a clock")


def test_a_stream_gives_each_whole_utterance_and_no_piece_of_another(timer):
    parts = 1, "set a timer for,", 0.15, "fifteen minutes", 1, "never turn on the light in the office", 1
    samples = joined(*parts, "turn off the light in the office")
    heard = list(timer.stream(np.array_split(samples, 50), RATE))
    assert [(result.intent, result.slots.get("state")) for result in heard] == [
        ("Start", None),
        ("Switch", "off"),
    ]
    assert heard[0].start == pytest.approx(1.05, abs=0.15) and type(heard[0]) is recognizer.Result


def test_a_wake_word_of_another_model_opens_it(timer, pretrained):
    seven = Sound(np.float32(scenes.said("7", "m1")), scenes.RATE).at(RATE)
    samples = np.r_[joined(1.5), seven, joined(1, FIFTEEN, 5, FIFTEEN, 1)]
    heard = recognizer.listen([pretrained, timer], [samples], RATE, wake="7")
    assert [(result.word, result.intent) for result in heard] == [("7", None), (FIFTEEN, "Start")]


def test_what_a_model_of_sentences_cannot_do_is_refused(timer):
    with pytest.raises(RecognizerError, match="whole utterances"):
        timer.stream([], RATE, anywhere=True)
    with pytest.raises(RecognizerError, match="no sequence"):
        StringReader(timer.decoder)


def test_a_result_is_a_value(timer):
    result = timer.recognise(joined(FIFTEEN), RATE)
    result.slots["minutes"] = 0
    assert result.slots == {"minutes": 15} and {result} == {pickle.loads(pickle.dumps(result))}


def test_a_model_of_words_has_no_intent(cepstral):
    result = cepstral.recognise(scenes.path("7", "m1"))
    assert (result.word, result.intent, result.slots) == ("7", None, {}) and "intent" not in result.to_json()
