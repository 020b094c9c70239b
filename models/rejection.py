"""Fit the rule of `recognizer.rejection.verifier`, word or no word, for each family of models.

    python -m models.rejection CORPORA -o FOLDER [FAMILY]...

CORPORA holds fsdd/, commands/, arabic/, languages/, home/ and talk/train/. Only their training parts are
used. Also needs flite, and Asterisk's sounds in five languages with their transcripts. It writes the sections
"clips" and "spelling" of weights.json, or the one that --section names.

A model is trained on each vocabulary of `trials`. The regression separates its right answers from all its
other answers. Each kind of test has equal weight, and so have right and wrong answers. Evidence that barely
lowers the loss is left out. For "clips", no spelling is checked. For "spelling", the vocabularies of
`spelt_trials` are added, and only the checked answers count. It is fitted on whisper-base, for all sizes.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from models import spelt_trials
from models.refit import DEBIAN_PROMPTS, Refit, with_refit
from models.regression import (
    Ceilings,
    candidate_ceilings,
    cross_entropy,
    fit_logistic,
    rounded,
    tuned_ceilings,
)
from models.trials import FULL, QUICK, Size, Trial, trials
from recognizer.compute.parallel import cores, in_order, serial_blas
from recognizer.pretrained.catalogue import DEFAULT, SPEECH_EMBEDDING, WHISPER_LAYERS
from recognizer.pretrained.encodings import ENCODINGS
from recognizer.rejection.evidence import Evidence, evidence
from recognizer.rejection.regression import Logistic, logistic
from recognizer.rejection.threshold import EVEN_ODDS
from recognizer.rejection.verifier import LENGTHS, RECORDED, TAKES, Verifier
from recognizer.rejection.weights import fitted_weights
from recognizer.training import pipeline
from recognizer.training.calibration import kind_of_takes
from recognizer.training.families import FAMILIES, Family
from recognizer.training.options import KINDS, Options

QUICK_FAMILIES = (DEFAULT, SPEECH_EMBEDDING, "gmm")  # that a quick run fits, unless some are named
CAPPED = ("lead", "over_rivals", "brevity", "agreement", "text_ratio")  # the evidence that has a ceiling
CEILING_QUANTILES = (0.5, 0.1, 0.25, 0.75)  # the ceilings to try, as quantiles among the right answers
CLEAN_WORDS = "typed", "near_words"  # the kinds of test that set the threshold of typed words with no check
FALSE_ACCEPT_COST = 1.5  # sets it for checked words: naming a wrong word counts as this many misses
REAL_PHRASES = "typed_phrases", "read_phrases", "typed_lists"  # the tests that set it for checked phrases
# A near phrase is often the opposite command. So that threshold is as high as it can be, while it rejects
# only this share of the true phrases. They are hard ones: by telephone, in noise, or with rare words.
PHRASE_MISS_RATE = 0.1
PHRASE_TESTS = {"unspelt_phrases", "own_phrases"}
MIN_LOSS_RISE = 0.002  # evidence is kept only if the loss rises by more than this share without it


class Answers(NamedTuple):
    """Each array has an entry for each test clip of each trial."""

    test: np.ndarray  # the kind of test
    takes: np.ndarray  # what the model was trained on: one of `rejection.verifier.TAKES`
    known: np.ndarray  # whether the model has the word that was said
    right: np.ndarray
    evidence: Evidence

    @property
    def shares(self) -> np.ndarray:
        return shares_of(self.test, self.known, self.right)

    def where(self, chosen: np.ndarray) -> "Answers":
        test, takes, known, right = (facts[chosen] for facts in self[:-1])
        return Answers(test, takes, known, right, Evidence(*(measure[chosen] for measure in self.evidence)))


def shares_of(test: np.ndarray, known: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The sample weight of each answer. The weights sum to 1."""
    _, group, sizes = np.unique(np.c_[test, known], axis=0, return_inverse=True, return_counts=True)
    shares = 1 / sizes[group]
    return shares / (2 * np.where(right, shares[right].sum(), shares[~right].sum()))


def answers(corpora: Path, family: str, size: Size = FULL) -> Answers:
    """What models of a family answer in the trials, with no spelling check."""
    return _gathered(trials(corpora, size), FAMILIES[family]._replace(checks_spelling=False))


def checked_answers(
    corpora: Path, family: str, prompts: Path = DEBIAN_PROMPTS, quick: bool = False
) -> Answers:
    """The answers whose spelling is checked, in the trials that have no counter-examples."""
    usual = trials(corpora, QUICK if quick else FULL)
    more = spelt_trials.spelt_trials(corpora, prompts, spelt_trials.QUICK if quick else spelt_trials.FULL)
    found = _gathered(_with_spellings(chain(usual, more)), FAMILIES[family]._replace(near_words=False))
    return found.where(np.isfinite(found.evidence.text_ratio))


def _with_spellings(some: Iterable[Trial]) -> Iterator[Trial]:
    """The trials whose labels spell their words. Near phrases are scarce, so they all keep their labels."""
    for trial in some:
        if "another_language" not in trial.tests and (trial.spelt or trial.tests.keys() & PHRASE_TESTS):
            yield trial._replace(spelt=True)


def _gathered(some: Iterable[Trial], family: Family) -> Answers:
    with ENCODINGS.kept(), serial_blas():
        parts = in_order(lambda trial: list(_answered(trial, family)), some, cores())
        test, takes, known, right, *measures = map(np.concatenate, zip(*chain(*parts), strict=True))
    return Answers(test, takes, known, right, Evidence(*measures))


def options_for(family: str) -> Options:
    """The options with which a user gets a model of that family."""
    network = family if family in WHISPER_LAYERS else None
    return Options(kind=family) if family in KINDS else Options(features="pretrained", network=network)


def _answered(trial: Trial, family: Family) -> Iterator[tuple[np.ndarray, ...]]:
    if family.name == "phone" and "another_language" in trial.tests:
        return  # that trial's labels are in English, so their phones would be wrong
    if not trial.spelt and family.name not in KINDS:
        trial = trial.relabelled()
    options, unknown = replace(options_for(family.name), language=trial.language), trial.counter_examples
    # The check's own weights are being fitted, so its models get no verifier, and check every clip.
    rejection, rivals = not family.checks_spelling, None
    model = pipeline.train(
        trial.takes, options, family=family, unknown=unknown, rejection=rejection, jobs=1, warn=lambda _: None
    )
    # The rivals' strengths depend on the current weights. Reset them, or each refit would give other weights.
    if isinstance(model.verifier, Verifier) and (rivals := model.verifier.rivals):
        rivals = replace(rivals, strengths=np.ones_like(rivals.strengths))
    for test, clips in trial.tests.items():
        found, said = model.decoder.clips([clip.load() for clip in clips]), np.array([c.word for c in clips])
        constant = (np.full(len(clips), fact) for fact in (test, kind_of_takes(trial.takes)))
        yield *constant, np.isin(said, model.words), said == found.words, *evidence(found, rivals)


def fitted(found: Answers, names: Sequence[str] = Evidence._fields) -> Logistic:
    """Fit the regression by backward elimination, keeping those of `names` that lower the loss enough."""
    shares = found.shares
    # A lead is infinite with no other word or no rival, and the check may be off. Neither can be weighed.
    names = [name for name in names if np.isfinite(getattr(found.evidence, name)[found.right]).any()]
    candidates = {
        name: candidate_ceilings(getattr(found.evidence, name)[found.right], CEILING_QUANTILES)
        for name in CAPPED
        if name in names
    }
    ceilings = {name: tops[0] for name, tops in candidates.items()}

    def loss_with(names: Sequence[str], ceilings: Ceilings) -> float:
        return loss(found, shares, regressed(found, shares, names, ceilings))

    while True:
        capped = [name for name in candidates if name in names]
        ceilings = tuned_ceilings(ceilings, capped, candidates, lambda tried: loss_with(names, tried))
        rule = regressed(found, shares, names, ceilings)
        if len(names) == 1:
            return rule
        # Higher evidence is always better, so a weight under 0 only offsets another.
        useless = [name for name in names if rule.weights[name] <= 0] or names
        without, name = min((loss_with([n for n in names if n != name], ceilings), name) for name in useless)
        if min(rule.weights.values()) > 0 and without > (1 + MIN_LOSS_RISE) * loss(found, shares, rule):
            return rule
        names.remove(name)


def regressed(found: Answers, shares: np.ndarray, names: Sequence[str], ceilings: Ceilings) -> Logistic:
    """The regression on just the evidence `names`, as it would be stored."""
    return rounded(
        fit_logistic(found.evidence, found.right, len(shares) * shares, names, ceilings), EVEN_ODDS
    )


def loss(found: Answers, shares: np.ndarray, rule: Logistic) -> float:
    """The cross-entropy in bits, known as Cllr: 1 for a rule that knows nothing, and 0 for a perfect one."""
    return cross_entropy(rule.log_odds(found.evidence) - EVEN_ODDS, found.right, shares) / float(np.log(2))


def typed_threshold(found: Answers, rule: Logistic) -> float:
    """The threshold for models of typed words: that of their equal error rate on real speakers."""
    chosen = (found.takes != RECORDED) & np.isin(found.test, CLEAN_WORDS)
    log_odds = rule.log_odds(found.evidence)[chosen]
    order = log_odds.argsort()
    right = found.right[chosen][order]
    shares = shares_of(found.test[chosen][order], found.known[chosen][order], right)
    lost, accepted = np.cumsum(shares * right), 0.5 - np.cumsum(shares * ~right)
    return round(float(logistic(log_odds[order][np.argmax(lost >= accepted)])), 4)


def spelling_weights(takes: str, length: str, found: Answers) -> dict[str, Any]:
    """The regression for one kind of takes and one length of label, and for typed takes the threshold."""
    rule = fitted(found, [name for name in Evidence._fields if name != "one_word"])
    click.echo(f"With the spelling check, {takes}, {length}: {_score(found, rule)}")
    if takes == RECORDED:
        return rule._asdict()
    if length == "word":
        threshold = logistic(EVEN_ODDS + np.log(FALSE_ACCEPT_COST))
    else:
        true = rule.log_odds(found.evidence)[found.right & np.isin(found.test, REAL_PHRASES)]
        threshold = logistic(np.quantile(true, PHRASE_MISS_RATE))
    return rule._asdict() | {"typed_threshold": round(float(threshold), 4)}


def by_row(found: Answers) -> dict[str, dict[str, Answers]]:
    """The checked answers for each kind of takes, and each length of label."""
    return {
        takes: {
            length: found.where((found.takes == takes) & (found.evidence.one_word == one_word))
            for one_word, length in enumerate(LENGTHS)
        }
        for takes in TAKES
    }


def _score(found: Answers, rule: Logistic) -> str:
    return f"Cllr {loss(found, found.shares, rule):.3f} over {len(found.test):,} answers"


@click.command()
@with_refit
@click.argument("families", nargs=-1, type=click.Choice(list(FAMILIES)))
@click.option("--section", type=click.Choice(["clips", "spelling"]), help="Fit only this one.")
def main(refit: Refit, families: tuple[str, ...], section: str | None) -> None:
    for family in families or (QUICK_FAMILIES if refit.quick else FAMILIES):
        if section != "spelling":
            plain = fitted(found := answers(refit.corpora, family, QUICK if refit.quick else FULL))
            threshold = typed_threshold(found, plain)
            refit.store_weights("clips", family, plain._asdict() | {"typed_threshold": threshold})
            click.echo(f"{family}: {_score(found, plain)}")
        if section != "clips" and family == DEFAULT:
            found = checked_answers(refit.corpora, family, refit.prompts, refit.quick)
            for takes, row in by_row(found).items():
                weights = {
                    length: spelling_weights(takes, length, some)
                    for length, some in row.items()
                    if not refit.quick
                    or {*some.right} == {True, False}  # so few trials may leave a row empty
                }
                refit.store_weights("spelling", takes, fitted_weights()["spelling"][takes] | weights)


if __name__ == "__main__":
    main()
