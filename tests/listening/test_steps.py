"""The three steps by which a model on Whisper listens."""

from dataclasses import replace

import numpy as np
import pytest

from recognizer.audio.sound import Sound
from recognizer.decoding.confidence import log_odds_of
from recognizer.decoding.result import Result
from recognizer.listening import propose
from recognizer.listening.judge import heard, judged
from recognizer.listening.propose import Proposal, Proposer
from recognizer.listening.resolve import resolved
from recognizer.listening.surroundings import Surroundings
from tests.scenes import LEVEL, OTHER_WORDS, RATE, laid_out, said, talk


def proposed(model, samples, anywhere=False):
    proposer = Proposer(model.second.front_end, model.second.matcher, RATE, anywhere)
    return list(proposer.proposals([samples]))


def covers(proposal, span):
    return np.allclose([proposal.start, proposal.start + proposal.sound.seconds], span, atol=0.35)


def test_a_pause_proposes_a_word_that_the_cepstra_do_not_find(pretrained, monkeypatch):
    monkeypatch.setattr(propose, "LEAST_FIT", 1000.0)
    samples, spans = laid_out([said("7", "m5"), said("7007007", "m5")])
    [proposal] = proposed(pretrained, samples)  # the second is too long for a word
    assert covers(proposal, spans[0])
    monkeypatch.setattr(propose, "SLOWEST", 100)
    assert len(proposed(pretrained, samples)) == 2


def test_a_word_with_no_pause_is_proposed_only_with_anywhere(pretrained):
    hiss = np.random.default_rng(0).normal(0, 2 * LEVEL, (2, RATE // 2))
    samples, [span] = laid_out([said("7", "m5")], lambda n: hiss[n] * np.sin(np.arange(RATE // 2) / 300))
    found = [any(covers(one, span) for one in proposed(pretrained, samples, mode)) for mode in (False, True)]
    assert found == [False, True]


def test_inside_talk_a_stretch_must_beat_the_background_or_most_others(pretrained, monkeypatch):
    def count(samples, best):
        monkeypatch.setattr(propose, "BEST_OF_A_MINUTE", best)
        return sum(one.around is None for one in proposed(pretrained, np.float32(samples), True))

    assert 0 < count(talk(30), 0) < count(talk(30), 1000)


def test_in_a_quiet_room_the_whole_sound_is_proposed_before_its_parts(pretrained):
    word = said("7", "m5")
    samples, [(start, end)] = laid_out([np.r_[word, 0.3 * said("8", "m5")[: RATE // 5]]])
    first, *parts = proposed(pretrained, samples)
    assert parts and first.start < start - 0.1 and first.start + first.sound.seconds > end + 0.1


def log_odds(model, samples, levels):
    """`levels` are the pause, the silence and the dB over talk; None inside running speech."""
    proposal = Proposal(Sound(np.float32(samples), RATE), 0.0, levels and Surroundings(*levels, 0, 1))
    return log_odds_of(judged(model.decoder, proposal, 0).confidence)


def test_a_word_is_doubted_the_more_the_less_it_stands_out(pretrained):
    word = said("7", "m5")
    alone, clear, faint = (
        log_odds(pretrained, word, levels) for levels in [(30, 30, -10), (25, 5, -2), (25, 5, -8)]
    )
    assert alone == log_odds_of(pretrained.recognise(np.float32(word), RATE).confidence)
    assert alone > clear > faint


def test_only_a_word_with_talk_behind_or_beside_it_may_fall_short_as_a_clip(pretrained):
    sure = replace(pretrained.rejector, apart=(0,) * 7 + (50,), inside=(0,) * 7 + (50,))
    model, word = replace(pretrained, rejector=sure), said("7", "m5")
    alone = log_odds(model, word, (30, 30, 30))
    for levels in [(25, 5, 5), (10, 5, 25)]:
        assert log_odds(model, word, levels) == pytest.approx(alone)
    assert log_odds(model, word, (10, 5, 5)) > alone + 0.5
    assert log_odds(model, word, None) == pytest.approx(alone + 1)


def test_talk_behind_a_word_is_drowned(pretrained, encoded):
    for levels in [(25, 5, 5), (10, 5, 5)]:
        log_odds(pretrained, np.pad(said("7", "m5"), 400), levels)
    plain, drowned = (np.mean(spectra == spectra.min()) for spectra in encoded)
    assert drowned < plain


def test_the_evidence_of_both_streams_tells_a_word_from_its_likeness(pretrained):
    def evidence(digits):
        return heard(pretrained.decoder, Proposal(Sound(np.float32(said(digits, "m5")), RATE), 0.0, None))[1]

    word, others = evidence("7"), [evidence(other) for other in OTHER_WORDS]
    for name in ("clip", "over_filler", "support"):
        assert getattr(word, name) > max(getattr(other, name) for other in others)
    assert word.agreement == 0 > min(other.agreement for other in others)
    assert evidence("77").length > word.length


def test_whisper_is_not_asked_about_a_hopeless_stretch(pretrained, encoded):
    proposal = Proposal(Sound(np.float32(talk(0.3)), RATE), 0.0, Surroundings(4, 0, -10, 0, 1))
    assert judged(pretrained.decoder, proposal, pretrained.threshold) is None and not encoded
    assert judged(pretrained.decoder, proposal, 0) and len(encoded) == 1


def test_a_longer_phrase_is_not_reported_on_top_of_its_first_word():
    found = [Result("one", 0.9, 1.0, 1.4, ()), Result("one two", 0.9, 1.0, 2.2, ())]
    proposals = [Proposal(Sound(np.zeros(RATE), RATE), 1.0, None)] * 2
    answers = iter(found)
    assert list(resolved(proposals, lambda _: next(answers))) == found[:1]


def test_overlapping_proposals_give_one_report_and_reports_never_overlap():
    heard = {1.0: (0.4, 1.6), 1.1: (0.9, 1.6), 1.2: (0.99, 2.6), 1.5: (0.9, 2.2)}

    def judge(proposal):
        confidence, end = heard[proposal.start]
        return Result("word", confidence, proposal.start, end, ()) if confidence > 0.5 else None

    proposals = [Proposal(Sound(np.zeros(RATE), RATE), start, None) for start in heard]
    first, second = resolved(proposals, judge)
    assert first == judge(proposals[1]) and second == replace(judge(proposals[3]), start=1.6)
