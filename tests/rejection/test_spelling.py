"""The arithmetic of the spelling check, with made-up scores in place of the decoder's."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from recognizer.compute.batch import Batch
from recognizer.pretrained import loading
from recognizer.pretrained.text_decoder import VOCABULARY, TokenScores
from recognizer.rejection.spelling import Spelling

WORDS = ("on", "off", "far", "wake")
# Each form has one token of its own, which is its number. "off" has two forms, and "wake" none.
SPELLING = Spelling(
    "whisper-base",
    10.0,
    ("on", "off", "off", "far"),
    Batch.of([np.array([50259, form]) for form in range(4)]),
    priors=np.array([-2.0, -9.0, -6.0, -9.0]),
    usual_states=np.zeros((8, 2)),
    usual_ratios=np.array([[0, 0], [12, 12], [12, 12], [0, 0]]),
    is_typed=True,
)
LIKELIHOODS, GAPS = [-2.0, -12.0, -3.0, 0.0], [0.0, 10.0, 9.0, 0.0]


@pytest.fixture(autouse=True)
def asked(monkeypatch):
    """The forms that the decoder is asked for, for each clip."""

    def score(clips, texts):
        forms.extend([form for _, form in some] for some in texts)
        return [[scores_of(form) for _, form in some] for some in texts]

    def scores_of(form):
        """A state holds the leads of two favourites."""
        states = np.array([[GAPS[form], -3], [0, -9]])
        return TokenScores(np.r_[LIKELIHOODS[form], 0], np.r_[GAPS[form], 0], states, None, None)

    forms, decoder = [], SimpleNamespace(score=score, leads=lambda scores, states: states)
    monkeypatch.setattr(loading, "text_decoder", lambda network: decoder)
    return forms


def rescored(*scores, wanted=True, spelling=SPELLING):
    return spelling.rescored(WORDS, np.array([scores], float), [None], np.array([wanted]))


def test_the_prior_is_taken_out_and_the_best_form_counts(asked):
    penalties, spelt = rescored(0, -20, -100, -200)
    assert penalties.tolist() == [[30, 0, 30, 0]] and asked == [[0, 1, 2]]
    assert (spelt.text_ratio, spelt.ratio_share) == (3, 0.25)


@pytest.mark.parametrize(("usual", "agreement"), [([5, 0], -6), ([15, 0], 0), ([15, -10], -3)])
def test_each_favourite_is_judged_beside_its_lead_on_the_takes(usual, agreement):
    states = np.zeros((8, 2))
    states[4] = usual  # of the form whose favourites lead by 9 and by -3
    spelt = rescored(0, -20, -100, -200, spelling=replace(SPELLING, usual_states=states))[1]
    assert (spelt.agreement, spelt.closing) == (agreement, 0)


@pytest.mark.parametrize(
    ("label", "one_word"),
    [
        ("on", 1),
        ("_on", 1),
        ("e-mail", 1),
        ("开灯", 1),
        ("สิบเอ็ด", 1),
        ("a b", 0),
        ("a_b", 0),
        ("TV/radio", 0),
        ("打开客厅的灯", 0),
    ],
)
def test_a_phrase_is_told_from_a_word_in_any_script(label, one_word):
    assert replace(SPELLING, words=(label,) * 4).before_the_check([label]).one_word == one_word


def test_where_real_takes_get_a_lower_ratio_than_synthetic_ones_a_part_is_forgiven():
    spelling = replace(SPELLING, usual_ratios=np.array([[0, 0], [6, 16], [6, 16], [0, 0]]))
    spelt = rescored(0, -20, -100, -200, spelling=spelling)[1]
    assert (spelt.text_ratio, spelt.ratio_share) == (9, 0.5)


def test_the_ratio_is_added_to_the_score_and_does_not_replace_it():
    _, spelt = rescored(0, -31, -100, -200)
    assert (spelt.agreement, spelt.text_ratio) == (0, 0)


def test_a_word_with_no_spelling_loses_nothing_and_has_no_evidence(asked):
    assert np.isnan(rescored(0, -20, -100, -5)[1]).all()
    penalties, spelt = rescored(-5, -20, -100, 0)
    assert not penalties.any() and np.isnan(spelt).all() and len(asked) == 1


def test_a_clip_that_is_not_wanted_is_not_decoded(asked):
    penalties, spelt = rescored(0, -20, -100, -200, wanted=False)
    assert not asked and not penalties.any() and spelt.text_ratio == np.inf


@pytest.mark.parametrize(
    "fault",
    [
        {"priors": np.zeros(3)},
        {"priors": np.zeros((4, 2))},
        {"usual_states": np.zeros((7, 2))},
        {"texts": Batch.of([np.array([50259, VOCABULARY])] * 4)},
    ],
)
def test_a_damaged_part_is_refused(fault):
    SPELLING.check()
    with pytest.raises(ValueError, match="spelling"):
        replace(SPELLING, **fault).check()
