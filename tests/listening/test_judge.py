import math
from dataclasses import replace

import numpy as np
import pytest

from recognizer.audio.sound import Sound
from recognizer.decoding.confidence import log_odds_of
from recognizer.errors import RecognizerError
from recognizer.listening.judge import HOPELESS, SHORTFALL, WAYS, Judge, as_decoded, decoded
from recognizer.listening.propose import Proposal, Stretch
from recognizer.listening.surroundings import Surroundings
from tests.scenes import OTHER_WORDS, RATE, heard, said, talk

WORD = np.float32(said("7", "m5"))
# Before, after, silence and over talk, in dB.
ALONE, AFTER_TALK, OVER_TALK, INSIDE = (35, 35, 35, -10), (35, 35, -10, -10), (12, 12, 5, 8), (0, 0, -5, 0)


def proposal(levels, samples=WORD, spotted=2.0):
    return Proposal(
        Stretch(0, len(samples) / RATE, spotted), Surroundings(*levels), Sound(samples, RATE), 0.0
    )


def log_odds(model, levels, anywhere=False, **more):
    return log_odds_of(Judge(model.decoder, anywhere)(proposal(levels, **more)).confidence)


def with_rules(model, **rule):
    rules = dict.fromkeys(WAYS, {"weights": {}, "ceilings": {}, "bias": 50.0} | rule)
    return replace(model, rejector=replace(model.rejector, in_streams=rules))


def test_a_word_alone_gets_the_confidence_of_its_clip(either):
    doubting = with_rules(either, bias=-5.0)
    assert log_odds(doubting, ALONE) == log_odds_of(either.recognise(WORD, RATE).confidence)
    assert log_odds(doubting, AFTER_TALK) == pytest.approx(log_odds_of(either.threshold) - 5)


def test_a_word_is_doubted_the_more_the_less_it_stands_out(either):
    assert log_odds(either, OVER_TALK) > log_odds(either, (4, 4, -5, -5)) > log_odds(either, INSIDE)


def test_a_stretch_that_does_not_stand_out_counts_only_with_anywhere(pretrained):
    promises = [Judge(pretrained.decoder, anywhere).promise(proposal(INSIDE)) for anywhere in (False, True)]
    assert promises[0] == -math.inf and promises[1] > 0


def test_only_a_word_beside_other_sounds_may_fall_short_as_a_clip(cepstral):
    sure = with_rules(cepstral)
    alone = log_odds(sure, ALONE)
    assert log_odds(sure, AFTER_TALK) == pytest.approx(alone)
    assert alone + 1 < log_odds(sure, OVER_TALK) < log_odds(sure, INSIDE, True)
    assert log_odds(sure, INSIDE, True) == pytest.approx(alone + SHORTFALL, abs=1e-3)


def test_talk_behind_a_word_is_drowned_for_whisper_alone(pretrained, cepstral):
    def added(model, levels):
        return (as_decoded(model.decoder, proposal(levels)).samples - WORD).std() / WORD.std()

    assert added(pretrained, OVER_TALK) == pytest.approx(10 ** (-10 / 20), rel=0.3)
    assert added(pretrained, AFTER_TALK) == added(pretrained, INSIDE) == added(cepstral, OVER_TALK) == 0


def test_the_evidence_tells_a_word_from_others(either):
    word, *others = (
        decoded(either.decoder, proposal(ALONE, np.float32(said(digit, "m5"))))[1]
        for digit in ["7", *OTHER_WORDS]
    )
    assert word.clip > max(other.clip for other in others)
    assert word.over_filler > max(other.over_filler for other in others)


def test_whisper_is_asked_about_few_stretches_of_talk(pretrained, encoded):
    assert Judge(pretrained.decoder, False).promise(proposal((3, 3, -20, -20), spotted=0)) < HOPELESS
    heard(pretrained, talk(20))
    few = len(encoded)
    heard(pretrained, talk(20), anywhere=True)
    assert few < len(encoded) - few


@pytest.mark.parametrize(
    "rule",
    [{"weights": {"novel": 1.0}}, {"weights": {"clip": 1.0}}, {"bias": "high"}, {"weights": 3}],
    ids=str,
)
def test_a_model_whose_rules_cannot_be_used_is_refused_when_it_is_read(cepstral, rule):
    with pytest.raises(RecognizerError, match="is not a valid model"):
        with_rules(cepstral, **rule).as_stored()
