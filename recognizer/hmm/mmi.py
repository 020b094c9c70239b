"""Maximum mutual information training (Rabiner 1989, eqs. 85-86), by extended Baum-Welch.

Label w passes through `networks[w]`, and competes with the paths of a `Lattice`. As is usual, those are
found once, with the first model, and only scored again in each pass. A token that is then in no doubt counts
as right in every pass.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple
from uuid import UUID, uuid4

import numpy as np

from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Pool, Shard
from recognizer.hmm.em import Report, by_unit
from recognizer.hmm.emissions.mixture import Mixture
from recognizer.hmm.graph import Network
from recognizer.hmm.lattice import Lattice, nearest_words
from recognizer.hmm.model import Hmm
from recognizer.hmm.probability import log_sum_exp

SCALE = 0.05  # the acoustic scale: frames are far from independent, so unscaled posteriors would be 0 or 1
BOOST = 4.0  # nats by which the right word is asked to win
DAMPING = 2.0  # times the rivals' count; the usual constant E
PRIOR = 20.0  # frames of the previous pass that each component keeps (I-smoothing)
NEGLIGIBLE = 0.02  # a competing word with a smaller posterior adds no statistics
BEAM = (BOOST - np.log(NEGLIGIBLE / 10)) / SCALE  # nats: a token whose word leads by more is not scored again


class Step(NamedTuple):
    """One update. Its statistics are kept by fold, so it can be taken again as if a fold had been absent."""

    by_fold: Sums
    damping_factor: int

    def taken(self, hmm: Hmm, folds: Collection[int] | None = None) -> Hmm:
        sums = self.by_fold.total(folds)
        if not _has_confusions(sums):
            return hmm
        rivals_count, pull = np.split(hmm.emission_statistics(sums), [1], axis=-1)
        damping = self.damping_factor * (DAMPING * rivals_count + PRIOR)
        return replace(hmm, emission=hmm.emission.damped(pull, damping))


class LatticeRecipe(NamedTuple):
    """All that a worker needs to make a shard's lattice, which the shard then remembers under `name`."""

    hmm: Hmm
    networks: Sequence[Network]
    words: list[list[int]]
    name: UUID

    def lattice(self, shard: Shard) -> Lattice:
        if self.name not in shard.cache:
            networks = [self.networks[word] for word in self.words[shard.label]]
            shard.cache[self.name] = Lattice.of(shard.batch, self.hmm, networks, BEAM)
        return shard.cache[self.name]


def train(
    pool: Pool, hmm: Hmm, networks: Sequence[Network], *, passes: int, report: Report
) -> tuple[Hmm, list[Step]]:
    """The new model, and the steps that led to it. `report` is called with the objective before each pass.

    Only means and variances move. Extended Baum-Welch can overshoot: a pass that does is undone, and the
    later ones take shorter steps.
    """
    if not passes:
        return hmm, []
    recipe = LatticeRecipe(hmm, networks, nearest_words(pool, hmm, networks), uuid4())
    step, steps = Step(pool.sum_by_fold(_statistics, hmm, recipe, True), damping_factor=1), []
    for left in reversed(range(passes)):
        sums = step.by_fold.total()
        report("MMI", sums["objective"] / sums["tokens"])
        if not _has_confusions(sums):
            break
        trial = step.taken(hmm)
        outcome = pool.sum_by_fold(_statistics, trial, recipe, left > 0)
        if outcome.total()["objective"] > sums["objective"]:
            steps.append(step)
            hmm, step = trial, step._replace(by_fold=outcome)
        else:
            step = step._replace(damping_factor=2 * step.damping_factor)
    return hmm, steps


def _has_confusions(sums: Sums) -> bool:
    return bool(sums.keys() - {"objective", "tokens"})


def _statistics(shard: Shard, hmm: Hmm, recipe: LatticeRecipe, learn: bool) -> Sums:
    """The objective and, if `learn`, the denominator counts and numerator less denominator statistics."""
    assert isinstance(hmm.emission, Mixture)
    tokens, shortest, used, states, transitions = recipe.lattice(shard)
    if not len(tokens):
        return Sums(objective=0.0, tokens=len(shard.batch))
    batch = shard.batch.take(tokens).stretched(shortest)
    scores, accumulate = hmm.emission.expect_along(batch, used, states)
    totals = SCALE * (batch.sums(scores) + transitions)
    totals[:, 0] -= BOOST
    posteriors = totals - log_sum_exp(totals)[:, None]
    sums = Sums(objective=posteriors[:, 0].sum(), tokens=len(shard.batch))
    unwanted = np.exp(posteriors) * (posteriors > np.log(NEGLIGIBLE))
    unwanted[:, 0] = 0
    if learn and unwanted.any():
        wanted = np.zeros_like(unwanted)
        wanted[:, 0] = unwanted.sum(axis=1)
        own, rivals = (accumulate(batch.spread(weights)) for weights in (wanted, unwanted))
        sums.merge(by_unit(hmm, used, np.concatenate([rivals[..., :1], own - rivals], axis=-1)))
    return sums
