"""Fit the regressions of `recognizer.rejection.streams`, which adjust a clip's confidence for a stream.

    python -m models.listening CORPORA -o FOLDER [FAMILY]...

CORPORA holds fsdd/, commands/, arabic/ and talk/train/. Only their training parts are used. Also needs flite.
It writes the section "streams" of weights.json.

A regression separates the best proposal for each word of `models.stream_trials` from all the proposals where
no word was said. The verdict is fitted first. The screen is then fitted to the words that the verdict
accepts, and its bias is set to keep nearly all of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import click
import numpy as np

from models.refit import Refit, with_refit
from models.regression import (
    Ceilings,
    candidate_ceilings,
    cross_entropy,
    fit_logistic,
    rounded,
    tuned_ceilings,
)
from models.stream_trials import FULL, MODEL_FAMILIES, QUICK, Observation, Size, observations
from recognizer.rejection.regression import Logistic
from recognizer.rejection.streams import (
    AFTER_DECODING,
    LOUDER_DB,
    OWN_VOICE,
    WAYS,
    StreamEvidence,
    Surroundings,
)

# One false alarm an hour is as bad as missing this share of the words that come in each of the WAYS.
# The weaker families cannot have both few misses and few false alarms. Models of formats 1 and 2 use those
# families' rules, so the costs lean toward the rates that such models had in their own releases.
ALARM_COSTS = {
    "distilled": (0.1, 0.015, 0.2, 0.1),
    "embedding": (0.4, 0.025, 0.4, 0.04),
    "cepstra": (0.3, 0.025, 0.3, 0.015),
    "pauses": (0.05, 0.015, 0.1, 0.1),
}
# The share of the words accepted by a verdict that its screen must keep. The other families make few
# proposals, and keep all.
SCREEN_RECALL = {"distilled": 0.992, "cepstra": 0.99}
# The family that is slow to decode. Its screens share one threshold: that saves most for each word lost.
SLOW_FAMILY = "distilled"
SCENES = {  # that each regression is fitted on
    "after_a_pause": ("after talk", "before a sentence", "twice", "in a row", "in a room"),
    "over_talk": ("over talk", "over louder talk", "over music"),
    "over_music": ("over talk", "over music"),
    "inside_talk": ("between talk", "over talk", "over music"),
}
# Evidence that only the screens of SLOW_FAMILY weigh. A verdict has better evidence.
FOR_SCREENS = ("covered", "spare")
LEFT_OUT = {  # the evidence that a family does not weigh
    "distilled": ("second_fit",),  # it helps only in the voice of the takes, which has its own verdict
    "embedding": (),
    "cepstra": ("second_fit",),
    "pauses": ("second_fit", "mean_fit", "clarity", "closeness"),  # the fits' scales differ among its kinds
}
REJECT_ALL = Logistic({}, {}, -30.0)  # used where no evidence tells words from other sounds
CEILING_QUANTILES = (0.5, 0.25, 0.75, 0.9)  # the ceilings to try, as quantiles of the true words' evidence


class Rule(NamedTuple):
    """The two regressions for one of the WAYS."""

    screen: Logistic  # whether a stretch is worth decoding
    verdict: Logistic  # whether the decoded stretch is the word


def fitted(heard: Sequence[Observation], family: str, size: Size) -> dict[str, Rule]:
    """The rule for each way."""
    fits, found = {way: _fitted(heard, way, family, size) for way in WAYS}, {}
    pooled = [score for _, scores in fits.values() for score in scores]
    for way, ((screen, verdict), scores) in fits.items():
        least = (
            np.quantile(pooled if family == SLOW_FAMILY else scores, 1 - SCREEN_RECALL.get(family, 1))
            if scores
            else 0
        )
        found[way] = Rule(rounded(screen, -least), verdict)
    return found


def _fitted(heard: Sequence[Observation], way: str, family: str, size: Size) -> tuple[Rule, list[float]]:
    """One way's rule, before its screen's bias is set, and the screen's log-odds for the accepted words."""
    left_out = Surroundings._fields * (way == "inside_talk") + LEFT_OUT[family] + FOR_SCREENS
    names = [name for name in StreamEvidence._fields if name not in left_out]
    rows = [one for one in heard if _way_applies(one, way)]
    possible = [one for one in rows if _is_possible(one)]
    words, others = _best(possible, "clip"), [one for one in possible if one.said < 0]
    if not words:
        return Rule(REJECT_ALL, REJECT_ALL), []

    shares = _shares(words, others, way, family, size)
    verdict = _regression(words, others, shares, names)

    words = _best([one for one in possible if verdict.log_odds(one.evidence) >= 0], "spotted")
    if not words:
        return Rule(REJECT_ALL, REJECT_ALL), []
    others = [one for one in rows if one.scene == "talk"]
    names = [name for name in names if name not in AFTER_DECODING] + [*FOR_SCREENS] * (family == SLOW_FAMILY)
    screen = _regression(words, others, [1] * len(others), names)
    return Rule(screen, verdict), [screen.log_odds(one.evidence) for one in words]


def _shares(
    words: list[Observation], others: list[Observation], way: str, family: str, size: Size
) -> list[float]:
    """How many missed words each of the `others` is as bad as."""
    words_an_hour = len(words) / len({one.vocabulary for one in words + others}) * 3600 / size.talk_seconds
    own = ALARM_COSTS[family][WAYS.index(way)]
    # Wake words are listened for all day, so over talk too an alarm costs them as much as after a pause.
    costs = own, own if way == "inside_talk" else ALARM_COSTS[family][0]
    return [costs[one.wake] * words_an_hour if one.scene == "talk" else 1 for one in others]


def own_voice(heard: Sequence[Observation], size: Size) -> Logistic:
    """The verdict for a word in the voice of its takes, against the other sounds of every recorded model."""
    rows = [one for one in heard if one.takes != "typed" and _is_possible(one)]
    rows = [one for one in rows if one.around.apart >= LOUDER_DB and not one.around.is_alone]
    words = [one for one in rows if one.said >= 0 and one.takes == "own" and one.scene in SCENES["over_talk"]]
    others = [one for one in rows if one.said < 0]
    names = [name for name in StreamEvidence._fields if name not in FOR_SCREENS]
    if not (words := _best(words, "clip")):
        return REJECT_ALL
    # It adds to the other verdicts' false alarms, so its own cost as much as the dearest of those.
    return _regression(words, others, _shares(words, others, "over_music", SLOW_FAMILY, size), names)


def _is_possible(one: Observation) -> bool:
    """Whether a proposal passes as a clip, with the allowance for the sounds around it."""
    return one.evidence.clip + one.around.shortfall >= 0


def _best(heard: Sequence[Observation], name: str) -> list[Observation]:
    """For each word that was said, the proposal that is highest in the evidence `name`."""
    ranked = sorted(heard, key=lambda one: getattr(one.evidence, name))
    return list({(one.vocabulary, one.scene, one.said): one for one in ranked if one.said >= 0}.values())


def _regression(
    words: list[Observation], others: list[Observation], costs: Sequence[float], names: list[str]
) -> Logistic:
    """Fit a regression that separates `words` from `others`, which have the sample weights `costs`."""
    if not others:
        return REJECT_ALL
    evidence = StreamEvidence._make(np.array([one.evidence for one in words + others]).T)
    true, shares = np.arange(len(words + others)) < len(words), np.r_[np.ones(len(words)), costs]

    def fit(ceilings: Ceilings) -> Logistic:
        return fit_logistic(evidence, true, shares, list(ceilings), ceilings)

    def loss(ceilings: Ceilings) -> float:
        return cross_entropy(fit(ceilings).log_odds(evidence), true, shares)

    candidates = {
        name: candidate_ceilings(getattr(evidence, name)[true], CEILING_QUANTILES) for name in names
    }
    ceilings = {name: tops[0] for name, tops in candidates.items()}
    while ceilings:
        ceilings = tuned_ceilings(ceilings, list(ceilings), candidates, loss)
        rule = rounded(fit(ceilings))
        if rule.weights[worst := min(ceilings, key=rule.weights.__getitem__)] > 0:
            return rule
        del ceilings[worst]  # higher evidence is always better, so a weight under 0 only offsets another
    return REJECT_ALL


def _way_applies(one: Observation, way: str) -> bool:
    """Whether an observation belongs in the training data of this way's regressions."""
    applies = way in one.around.ways(one.wake) and not one.around.is_alone
    return applies and (one.said < 0 or one.scene in SCENES[way])


def _stored(rule: Rule) -> dict[str, object]:
    return {name: part._asdict() for name, part in rule._asdict().items()}


@click.command()
@with_refit
@click.argument("families", nargs=-1, type=click.Choice(list(MODEL_FAMILIES)))
def main(refit: Refit, families: tuple[str, ...]) -> None:
    size = QUICK if refit.quick else FULL
    for family in families or MODEL_FAMILIES:
        heard = observations(refit.corpora, family, size)
        rules = fitted(heard, family, size)
        stored = {way: _stored(rule) for way, rule in rules.items()}
        if family == SLOW_FAMILY:
            stored[OWN_VOICE] = own_voice(heard, size)._asdict()
        refit.store_weights("streams", family, stored)
        click.echo(f"{family}: fitted to {len(heard):,} proposals")
        if closed := [way for way, rule in rules.items() if REJECT_ALL in rule]:
            click.echo(
                f"{family}: too little evidence, so the rule rejects everything for {', '.join(closed)}"
            )


if __name__ == "__main__":
    main()
