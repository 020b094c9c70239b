import json
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from models.rejection import Answers, fitted, typed_threshold
from recognizer.bundled import REFIT_VARIABLE
from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.rejection.evidence import Evidence
from recognizer.rejection.regression import Logistic, log_odds_of, logistic
from recognizer.rejection.threshold import CAP_LOG_ODDS, EVEN_ODDS, LEAST_LOG_ODDS, threshold_for
from recognizer.rejection.verifier import TAKES, Verifier
from recognizer.rejection.weights import TABLE, fitted_weights
from recognizer.training.families import FAMILIES
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from tests import scenes


def boundary(scores, *model):
    return log_odds_of(threshold_for(np.add(scores, EVEN_ODDS), *model)) - EVEN_ODDS


def test_a_few_takes_move_the_threshold_within_its_range():
    found = [boundary(scores) for scores in ([], [9.0] * 5, [-9.0] * 5, [2.0, 2.0], [1.0, 3.0])]
    assert found == pytest.approx([0, CAP_LOG_ODDS, LEAST_LOG_ODDS, 0.04, -0.41], abs=0.01)


def test_plenty_of_takes_can_lower_it_further():
    assert boundary([-9.0] * 2 + [-3.0] * 8 + [9.0] * 90) == pytest.approx(-3, abs=0.01)


def test_more_words_lower_it_unless_many_people_show_that_it_can_stay():
    sure = [9.0] * 100
    found = [boundary(sure, 3), boundary(sure, 50), boundary(sure[:20], 50, True), boundary(sure, 50, True)]
    assert found == pytest.approx(
        [CAP_LOG_ODDS - np.log(3), LEAST_LOG_ODDS, LEAST_LOG_ODDS, CAP_LOG_ODDS], abs=0.01
    )


def test_synthetic_takes_do_not_move_it():
    def threshold(maker):
        clips = [Clip(str(scenes.path(w, v)), w, f"{maker}-{v}") for w in "07" for v in scenes.VOICES[:4]]
        return train(clips, Options(augment=False), jobs=1).threshold

    assert threshold("espeak") == Verifier.fitted("gmm").threshold != threshold("person")


def test_each_family_has_a_rule_and_each_piece_of_evidence_is_in_some_rule():
    rules = [Verifier.fitted(family).weights for family in FAMILIES]
    rules += [
        one["weights"] for t in TAKES for one in Verifier.fitted("whisper-base", t).with_spelling.values()
    ]
    assert all("over_rivals" in rule and min(rule.values()) > 0 for rule in rules)
    rules += [row["weights"] for row in fitted_weights()["sentences"].values()]
    assert set().union(*rules) == set(Evidence._fields) - {"one_word"}


def test_a_refit_changes_new_models_and_not_stored_ones(tmp_path, monkeypatch, request):
    def trained():
        return recognizer.train(scenes.takes("07", ["m1"]), augment=False, jobs=1)

    clip = scenes.path("7", "m5")
    (model := trained()).save(tmp_path / "m.model")
    before = model.recognise(clip).confidence
    weights = json.loads(TABLE.read_text())
    weights["clips"]["gmm"]["bias"] -= 1
    (tmp_path / TABLE.name).write_text(json.dumps(weights))
    monkeypatch.setenv(REFIT_VARIABLE, str(tmp_path))
    fitted_weights.cache_clear()
    request.addfinalizer(fitted_weights.cache_clear)
    assert recognizer.load(tmp_path / "m.model").recognise(clip).confidence == before
    assert log_odds_of(trained().recognise(clip).confidence) == pytest.approx(log_odds_of(before) - 1)


def test_a_model_that_weighs_unknown_evidence_is_refused(cepstral):
    with pytest.raises(RecognizerError, match="'charm', which may be from a newer release"):
        replace(cepstral, verifier=replace(cepstral.verifier, weights={"charm": 1.0})).as_stored()


def test_the_recipe_recovers_known_weights_and_drops_what_earns_nothing():
    rng, count = np.random.default_rng(0), 6000
    found = Evidence(*rng.normal(size=(len(Evidence._fields), count)))
    right = rng.random(count) < logistic(2 * found.worst_states + found.clarity)
    rule = fitted(Answers(np.full(count, "one test"), right, right, right, found))
    assert rule.weights == pytest.approx({"worst_states": 2, "clarity": 1}, abs=0.15)
    assert rule.bias == pytest.approx(EVEN_ODDS, abs=0.15)


def test_the_threshold_for_typed_words_is_where_their_two_errors_are_equal():
    right, typed = np.arange(8000) % 2 == 0, np.arange(8000) < 4000
    scores = np.random.default_rng(0).normal(np.where(right, 3, 0) + 5 * ~typed)
    found = Answers(
        np.full(8000, "typed"),
        np.where(typed, "typed", "recorded"),
        right,
        right,
        Evidence(*[scores] * len(Evidence._fields)),
    )
    assert log_odds_of(typed_threshold(found, Logistic({"lead": 1}, {}, 0))) == pytest.approx(1.5, abs=0.1)
