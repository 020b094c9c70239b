import math
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError
from recognizer.listening.judge import Judge, decoded, prepared
from recognizer.listening.propose import Proposal, Stretch, proposals
from recognizer.listening.streams import listen
from recognizer.rejection.regression import log_odds_of
from recognizer.rejection.spelling import Spelling
from recognizer.rejection.streams import MAX_SHORTFALL, OWN_VOICE, WAYS, StreamRules, Surroundings
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from tests.scenes import OTHER_WORDS, RATE, heard, laid_out, said, talk

WORD = np.float32(said("7", "m5"))
# Before, after, silence and over talk, in dB.
ALONE, AFTER_TALK, OVER_TALK, INSIDE = (35, 35, 35, -10), (35, 35, -10, -10), (12, 12, 5, 8), (0, 0, -5, 0)


def proposal(levels, samples=WORD, spotted=2.0):
    return Proposal(
        Stretch(0, len(samples) / RATE, spotted, float(spotted > 0)),
        Surroundings(*levels),
        Sound(samples, RATE),
        0.0,
    )


def log_odds(model, levels, anywhere=False, **more):
    return log_odds_of(
        Judge(model.decoder, model.words, anywhere)(proposal(levels, **more)).result.confidence
    )


def with_rules(model, screen=(), **verdict):
    sure = {"weights": {}, "ceilings": {}, "bias": 50.0}
    rules = {way: {"screen": sure | dict(screen), "verdict": sure | verdict} for way in WAYS}
    return replace(model, verifier=replace(model.verifier, in_streams=rules))


def test_a_word_alone_gets_the_confidence_of_its_clip(either):
    doubting = with_rules(either, bias=-5.0)
    assert log_odds(doubting, ALONE) == log_odds_of(either.recognise(WORD, RATE).confidence)
    assert log_odds(doubting, AFTER_TALK) == pytest.approx(log_odds_of(either.threshold) - 5)


def test_the_voice_of_the_takes_lifts_a_word_that_is_no_louder_than_the_talk(pretrained, house):
    rules, levels = pretrained.verifier.in_streams, (10, 10, 1, 1)
    found = Judge(pretrained.decoder)(proposal(levels)).evidence._replace(clip=4, clarity=0)
    own, other = (StreamRules(rules).margin(found._replace(second_fit=fit), False) for fit in (12, 0))
    assert own > other + 1 and OWN_VOICE not in house.verifier.in_streams


def test_a_word_is_doubted_the_more_the_less_it_stands_out(either):
    assert log_odds(either, OVER_TALK) > log_odds(either, (4, 4, -5, -5)) > log_odds(either, INSIDE)


def test_a_stretch_that_does_not_stand_out_counts_only_with_anywhere(pretrained):
    usual, anywhere = (
        Judge(pretrained.decoder, pretrained.words, flag).screen_log_odds(proposal(INSIDE))
        for flag in (False, True)
    )
    assert usual == -math.inf and anywhere > 0


def test_only_a_word_beside_other_sounds_may_fall_short_as_a_clip(cepstral):
    sure = with_rules(cepstral)
    alone = log_odds(sure, ALONE)
    assert log_odds(sure, AFTER_TALK) == pytest.approx(alone)
    assert alone + 1 < log_odds(sure, OVER_TALK) < log_odds(sure, INSIDE, True)
    assert log_odds(sure, INSIDE, True) == pytest.approx(alone + MAX_SHORTFALL, abs=1e-3)


def test_talk_behind_a_word_is_drowned_for_whisper_alone(pretrained, cepstral):
    def added(model, levels):
        return (prepared(model.decoder, proposal(levels)).samples - WORD).std() / WORD.std()

    assert added(pretrained, OVER_TALK) == pytest.approx(10 ** (-10 / 20), rel=0.3)
    assert added(pretrained, AFTER_TALK) == added(pretrained, INSIDE) == added(cepstral, OVER_TALK) == 0


def test_the_evidence_tells_a_word_from_others(either):
    word, *others = (
        decoded(either.decoder, proposal(ALONE, np.float32(said(digit, "m5"))))[1]
        for digit in ["7", *OTHER_WORDS]
    )
    assert word.clip > max(other.clip for other in others)
    assert word.mean_fit > max(other.mean_fit for other in others)
    assert not either.second or word.second_fit > max(other.second_fit for other in others)
    sentence = decoded(either.decoder, proposal(ALONE, np.r_[WORD, np.float32(talk(2))])).evidence
    assert sentence.shortness < word.shortness - 1 and abs(word.word_length - word.length) < 0.7


def test_a_stretch_that_fails_its_screen_is_not_decoded_unless_it_is_alone(cepstral):
    samples = laid_out([WORD, np.r_[WORD, talk(2)]], lambda _: np.zeros(2 * RATE))[0]

    def woken(model, **options):
        return [one.word for one in recognizer.listen(model, [samples], RATE, wake="7", **options)]

    assert woken(with_rules(cepstral))[:2] == ["7", "7"]
    assert woken(with_rules(cepstral, screen={"bias": -1.0}), threshold=0) == ["7"]


def test_an_unspotted_lone_sound_is_decoded_only_if_as_long_as_a_word(pretrained, encoded, monkeypatch):
    monkeypatch.setattr(type(pretrained.matcher.acoustics.filler), "SPOTTING_BONUS", -1000.0)
    knock = np.random.default_rng(0).normal(0, 0.3, RATE // 10) * np.exp(-np.arange(RATE // 10) / 80)
    sentence = np.concatenate([said(word, "m5") for word in "283"])
    for sound, decodes in [(knock, 0), (sentence, 0), (said("8", "m5"), 1)]:
        samples = laid_out([sound], lambda _: np.zeros(2 * RATE))[0]
        assert any(one.around.is_alone for one in proposals(pretrained.decoder, [samples], RATE))
        heard(pretrained, samples)
        assert len(encoded) == decodes


def test_a_lone_sound_that_cannot_be_the_wake_word_is_checked_only_if_its_confidence_is_seen(
    monkeypatch, whisper
):
    *takes, take = synthetic_clips(["computer"], voices=7)
    model = train(takes, Options(features="pretrained"), jobs=1, warn=print)
    sounds = [take.load().at(RATE), *(said(digit, voice) for digit in "0267" for voice in ("m5", "slt"))]
    samples = laid_out(sounds, lambda _: np.zeros(2 * RATE))[0]
    checks, rescored = [], Spelling.rescored
    monkeypatch.setattr(Spelling, "rescored", lambda *given: checks.append(1) or rescored(*given))

    def outcome(threshold_of_model, **options):
        checks.clear()
        decoder = replace(model.decoder, verifier=replace(model.verifier, threshold=threshold_of_model))
        return [one.as_result() for one in listen([decoder], [samples], RATE, **options)], len(checks)

    words, _ = outcome(model.threshold)
    assert [one.word for one in words] == ["computer"] and words == outcome(model.threshold, rejected=print)[
        0
    ]
    strict = 1 - 1e-9
    assert outcome(strict)[1] == 0
    assert outcome(strict, rejected=print)[1] == outcome(strict, threshold=0.01)[1] > 1


def test_a_slow_word_alone_passes_the_screen(pretrained):
    slow = [WORD[at : at + RATE // 25] for at in range(0, len(WORD), RATE // 40)]
    samples = laid_out([np.concatenate(slow)], lambda _: np.zeros(2 * RATE))[0]
    [alone] = (one for one in proposals(pretrained.decoder, [samples], RATE) if one.around.is_alone)
    assert not alone.is_lone_word and Judge(pretrained.decoder).screen_log_odds(alone) > 0


def test_whisper_is_asked_about_few_stretches_of_talk(pretrained, encoded):
    assert Judge(pretrained.decoder).screen_log_odds(proposal((3, 3, -20, -20), spotted=0)) < 0
    heard(pretrained, talk(20))
    few = len(encoded)
    heard(pretrained, talk(20), anywhere=True)
    assert few < len(encoded) - few


@pytest.mark.parametrize(
    "rule",
    [
        {"weights": {"novel": 1.0}},
        {"weights": {"clip": 1.0}},
        {"bias": "high"},
        {"weights": 3},
        {"screen": {"weights": {"clip": 1.0}, "ceilings": {"clip": 1.0}}},
    ],
    ids=str,
)
def test_a_model_whose_rules_cannot_be_used_is_refused_when_it_is_read(cepstral, rule):
    with pytest.raises(RecognizerError, match="is not a valid model"):
        with_rules(cepstral, **rule).as_stored()
