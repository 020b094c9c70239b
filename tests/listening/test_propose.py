from unittest import mock

import numpy as np

from recognizer.listening import propose
from recognizer.listening.chunks import in_blocks
from recognizer.listening.propose import Proposer
from tests.scenes import RATE, laid_out, said, talk


def proposed(model, samples):
    proposer = Proposer(model.decoder, RATE)
    found = [one for block in in_blocks([samples], 640) for one in proposer.feed(block)]
    return [one.stretch for one in found + proposer.close()]


def covers(stretch, span):
    return np.allclose(stretch[:2], span, atol=0.2)


def test_a_pause_proposes_a_word_that_the_first_pass_does_not_find(pretrained, monkeypatch):
    monkeypatch.setattr(type(pretrained.matcher), "SLACK", -1000.0)
    samples, spans = laid_out([said("7", "m5"), said("7007007", "m5")])
    [stretch] = proposed(pretrained, samples)  # the second is too long for a word
    assert covers(stretch, spans[0]) and not stretch.spotted
    monkeypatch.setattr(propose, "SLOWEST", 100)
    assert len(proposed(pretrained, samples)) == 2


def test_the_first_pass_proposes_a_word_with_no_pause_and_scores_it_best(either):
    samples, [span] = laid_out([said("7", "m5")], lambda n: talk(2, n))
    assert covers(max(proposed(either, samples), key=lambda stretch: stretch.spotted), span)


def test_a_sound_between_pauses_gets_the_score_of_the_word_in_it(either):
    samples, spans = laid_out([talk(3) / 25, said("7", "m5")], lambda _: np.zeros(RATE // 2))
    [stretch] = [stretch for stretch in proposed(either, samples) if covers(stretch, spans[1])]
    assert stretch.spotted > 0


def test_a_sound_that_is_little_more_than_a_word_is_proposed_only_whole(pretrained):
    samples, [span] = laid_out([np.r_[said("7", "m5"), said("8", "m5")[: RATE // 6]]])
    [whole] = proposed(pretrained, samples)
    assert covers(whole, span)
    with mock.patch.object(propose, "REACH", 0):
        assert len(proposed(pretrained, samples)) > 1
