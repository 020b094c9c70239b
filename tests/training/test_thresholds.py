from dataclasses import replace

import numpy as np
import pytest

from recognizer.decoding.confidence import log_odds_of
from recognizer.training.thresholds import CEPSTRAL, EMBEDDED, PRIOR
from tests.scenes import LEVEL, RATE, laid_out, said


def scoring(rule, scores):
    """Evidence to which a rule gives these scores."""
    weights = np.array(rule.weights)
    return np.outer(np.subtract(scores, rule.bias), weights / (weights @ weights))


@pytest.mark.parametrize("rule", [CEPSTRAL, EMBEDDED])
def test_held_out_takes_move_the_threshold_within_its_range(rule):
    def boundary(scores, **how):
        return log_odds_of(rule.rejector(scoring(rule, scores), **how).threshold) - PRIOR

    found = [boundary([]), boundary([9.0] * 5), boundary([-9.0] * 5), boundary([9.0] * 5, synthetic=True)]
    assert found == pytest.approx([rule.untried, rule.highest, rule.lowest, rule.lowest], abs=0.01)
    assert boundary([-9.0] * 2 + [-1.2] * 8 + [9.0] * 90) == pytest.approx(-1.2, abs=0.01)


def test_a_word_in_noise_gets_an_allowance_and_a_clean_one_none(cepstral):
    usual = replace(cepstral, rejector=CEPSTRAL.rejector(scoring(CEPSTRAL, [])))
    strict = replace(usual, rejector=replace(usual.rejector, allowance=0.0))
    clean, _ = laid_out([said("7", "m5")])

    def gain(samples):
        allowed, plain = (log_odds_of(m.recognise(samples, RATE).confidence) for m in (usual, strict))
        return allowed - plain

    assert gain(clean) == 0
    assert gain(clean + np.random.default_rng(0).normal(0, LEVEL / 2, len(clean))) > 0.1
