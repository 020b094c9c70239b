"""Each training option does what it says: its test fails if the option is ignored."""

from dataclasses import fields
from functools import cache

import numpy as np
import pytest

from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.load import load_corpus
from recognizer.errors import RecognizerError
from recognizer.hmm.durations import FAMILIES
from recognizer.hmm.emissions import autoregressive
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from recognizer.training.trainers import phones
from recognizer.training.training_set import SILENCE_STATES

CLIPS = [clip for clip in load_corpus(DEMO_CORPUS) if clip.word in "67" and clip.path.endswith("_0.flac")][
    ::2
]


@cache
def model(**options):
    return train(CLIPS, Options(**{"augment": False} | options), jobs=1, rejection=False)


def hmm(**options):
    return model(**options).matcher.hmm


def scores(**options):
    trained = model(**options)
    return trained.matcher.match(trained.front_end([clip.load() for clip in CLIPS[::4]]).batch).scores


def covariance_count(**options):
    variances = hmm(**options).emission.variances[SILENCE_STATES:]
    return len(np.unique(variances.reshape(-1, np.prod(variances.shape[2:])), axis=0))


# An option, a value other than its default, and the options under which it matters.
CHANGES = {
    "kind": ("lp", {}),
    "seed": (1, {"augment": True}),
    "augment": (True, {"mmi": 0, "mixtures": 1}),
    "features": ("lpcc", {}),
    "rate": (11_025, {}),
    "window_ms": (40, {}),
    "hop_ms": (15, {}),
    "pre_emphasis": (0.5, {}),
    "cepstra": (9, {}),
    "deltas": (1, {}),
    "states": (3, {}),
    "topology": ("parallel", {}),
    "jump": (2, {}),
    "durations": ("histogram", {}),
    "score": ("forward", {}),
    "mixtures": (3, {}),
    "covariance": ("full", {"mixtures": 1}),
    "variance_floor": (0.1, {}),
    "tie": ("word", {}),
    "interpolate": (True, {}),
    "codewords": (8, {"kind": "discrete"}),
    "probability_floor": (0.3, {"kind": "discrete"}),
    "lags": ((2, 5), {"kind": "lp"}),
    "regression": ("full", {"kind": "lp"}),
    "selection": ("information", {"kind": "buried", "states": 3}),
    "classes": (2, {"kind": "buried", "states": 3}),
    "passes": (0, {}),
    "mmi": (2, {"states": 1, "mixtures": 1, "cepstra": 2, "deltas": 0}),
    "density": ("lp", {"kind": "phone", "covariance": "diagonal"}),
    "context": (False, {"kind": "phone"}),
}


@pytest.mark.parametrize(
    "name", [f.name for f in fields(Options) if f.name not in ("lexicon", "network", "language")]
)
def test_each_option_changes_the_scores(name):
    value, others = CHANGES[name]
    assert not np.allclose(scores(**others), scores(**others | {name: value}), rtol=1e-5)


def test_a_lexicon_adds_its_words(lexicon_file):
    assert set(model(kind="phone", lexicon=lexicon_file("sick")).words) == {"6", "7", "sick"}


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({}, {0, 1}),
        ({"jump": 3}, {0, 1, 2, 3}),
        ({"topology": "parallel"}, {0, 1, 2, 3}),
        ({"topology": "ergodic"}, set(range(-5, 6))),
    ],
)
def test_a_word_has_the_transitions_of_its_topology(options, steps):
    moves = hmm(states=6, **options).units[1][:-1, :-1]
    assert {int(j - i) for i, j in np.argwhere(moves)} == steps
    assert (moves[1, 2] == 0) == (options.get("topology") == "parallel")


@pytest.mark.parametrize("kind", ["gmm", "lp"])
@pytest.mark.parametrize(("tie", "count"), [("none", 12), ("word", 2), ("all", 1)])
def test_tied_states_share_a_covariance(kind, tie, count):
    assert covariance_count(kind=kind, tie=tie, states=3, mixtures=2, variance_floor=0.01) == count


@pytest.mark.parametrize("options", [{}, {"augment": True}, {"density": "lp"}])
def test_tied_phones_have_a_covariance_each(options):
    """S IH K S, and S EH V AH N."""
    assert covariance_count(kind="phone", tie="word", **options) == 7


def test_all_phones_can_share_one_covariance_unless_they_are_buried():
    assert covariance_count(kind="phone", tie="all") == 1
    with pytest.raises(RecognizerError, match="cannot be tied"):
        Options(kind="phone", density="buried", tie="word")


@pytest.mark.parametrize("family", FAMILIES)
def test_explicit_durations_peak_where_geometric_ones_cannot(family):
    silence, *words = hmm(states=2, durations=family).durations
    assert silence is None
    for stays in words:
        assert stays.family == family
        assert stays.table[:, :-1].argmax(axis=1).max() > 4
        assert stays.table.shape[1] > 12


def test_all_paths_together_score_more_than_the_best():
    assert (scores(score="forward") > scores()).all()


def test_interpolation_is_the_default_of_discrete_models_and_lifts_them_off_the_floor():
    blended, plain = hmm(kind="discrete").emission, hmm(kind="discrete", interpolate=False).emission
    assert blended.floored_share < plain.floored_share - 0.1


@pytest.mark.parametrize("covariance", ["diagonal", "full"])
def test_the_share_that_is_floored_follows_the_floor(covariance):
    shape = {"covariance": covariance, "cepstra": 4, "deltas": 0, "states": 2, "mixtures": 1}
    low, usual, high = (hmm(variance_floor=f, **shape).emission.floored_share for f in (1e-4, 0.55, 10))
    assert low < 0.1 < usual < 0.9 < high


def test_no_codeword_is_less_likely_than_the_floor():
    table = hmm(kind="discrete", codewords=32, probability_floor=0.2, interpolate=False).emission.table
    assert table.min() == pytest.approx(0.2 / 32)


def test_a_residual_is_floored_against_its_own_scale():
    plain, predicted = hmm(deltas=0).emission, hmm(kind="lp", lags=(1,), deltas=0).emission
    assert np.median(predicted.variances / plain.floor) < 0.4
    assert predicted.floored_share < plain.floored_share


@pytest.mark.parametrize("rate", [8000, 16_000])
def test_an_autoregressive_model_is_equalised_and_its_tolerance_is_its_length_at_any_rate(rate):
    trained = model(kind="ar", rate=rate)
    assert trained.front_end.equalised
    assert trained.matcher.acoustics.tolerance == trained.matcher.hmm.emission.length == autoregressive.LENGTH


def test_smoothing_draws_a_phones_covariance_to_the_usual_one_by_how_few_frames_it_saw(monkeypatch):
    def variances(prior):
        monkeypatch.setattr(phones, "PRIOR_FRAMES", prior)
        trained = model.__wrapped__(kind="phone", covariance="diagonal", mixtures=1, context=False)
        return trained.matcher.hmm.emission.variances[SILENCE_STATES:, 0]

    smoothed, own, usual = map(variances, (phones.PRIOR_FRAMES, 1e-6, 1e12))
    assert np.allclose(usual, usual[0]) and not np.allclose(own, own[0])
    kept = ((smoothed - usual) * (own - usual)).sum(axis=1) / np.square(own - usual).sum(axis=1)
    assert 0 < kept.min() < kept.max() - 0.2 < 0.8
    frames = kept / (1 - kept)
    np.testing.assert_allclose(np.average(own, axis=0, weights=frames), usual[0], rtol=1e-3)
