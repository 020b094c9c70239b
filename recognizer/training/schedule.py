"""The schedule that takes any density from a flat start to its final estimate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Shard
from recognizer.features import codebook
from recognizer.hmm import dependencies, em, interpolation, residuals, topology
from recognizer.hmm.emissions.autoregressive import Autoregressive
from recognizer.hmm.emissions.base import Emission
from recognizer.hmm.emissions.discrete import Discrete
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.emissions.regression import Regression
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm
from recognizer.matchers.base import Matcher
from recognizer.progress import Progress
from recognizer.training.options import Options
from recognizer.training.training_set import SILENCE_STATES, TrainingSet

K_MEANS_PASSES = 3  # at most, for each size of mixture
BAUM_WELCH_PASSES = 4
TOLERANCE = 15.0  # nats; see `HmmMatcher`
LINK_SHARE = 0.14  # the share of parameters that a buried model may add
CONTEXT_MS = 100  # how far back a buried model's links may reach
CODEBOOK_FRAMES = 60_000  # about the most that a codebook is trained on


class Trained(NamedTuple):
    matcher: Matcher
    refit: Callable[[TrainingSet], Matcher]  # makes the matcher again from a part of the data
    curve: list[tuple[str, float]]  # each pass's name and objective


@dataclass
class Fitter:
    """The stages of training, with the user's options.

    `floor` is the variance floor if the options give none. `curve` collects each pass's name and objective.
    """

    options: Options
    progress: Progress
    floor: float
    curve: list[tuple[str, float]] = field(default_factory=list)

    def report(self, stage: str, value: float) -> None:
        self.curve.append((stage, round(float(value), 4)))
        self.progress("Training", len(self.curve), max(len(self.curve) + 1, 20))

    def start(self, data: TrainingSet, units: Sequence[np.ndarray], spines: Sequence[np.ndarray]) -> Hmm:
        """The flat start: silence and `units`, from tokens cut evenly into the states `spines[label]`."""
        units = (topology.ergodic(SILENCE_STATES), *units)
        sizes = [len(unit) - 1 for unit in units]
        return em.cut_evenly(data.pool, Hmm(units, self._flat(data, sizes)), spines)

    def grow(self, data: TrainingSet, hmm: Hmm, networks: Sequence[Network], mixtures: int) -> Hmm:
        return em.segmental_k_means(
            data.pool, hmm, networks, mixtures=mixtures, passes=K_MEANS_PASSES, report=self.report
        )

    def baum_welch(self, data: TrainingSet, hmm: Hmm, networks: Sequence[Network]) -> Hmm:
        """As many passes as were asked for; else until the likelihood settles."""
        asked = self.options.passes
        passes, settled = (BAUM_WELCH_PASSES, em.SETTLED) if asked is None else (asked, -np.inf)
        return em.reestimate(data.pool, hmm, networks, passes=passes, settled=settled, report=self.report)

    def add_dependencies(self, data: TrainingSet, hmm: Hmm, networks: Sequence[Network]) -> Hmm:
        """The linear-predictive or the buried model that starts from a trained HMM, if one was asked for."""
        options, start = self.options, hmm.emission
        if options.emission not in ("lp", "buried"):
            return hmm
        assert isinstance(start, Gaussian)
        if options.emission == "lp":
            emission = Regression.linear_predictive(start, options.lags, options.regression == "full")
        else:
            information = dependencies.measure(
                data.pool, hmm, networks, min(round(CONTEXT_MS / data.front_end.frame_ms), 20)
            )
            per_state = max(1, int(LINK_SHARE * 2 * len(start.floor)))
            rules = dependencies.Selection(per_state, discriminative=options.selection == "utility")
            emission = Regression.extending(start, *dependencies.select(information, rules))
        emission = residuals.with_own_floor(data.pool, emission)
        return self.baum_welch(data, replace(hmm, emission=emission), networks)

    def interpolate(self, data: TrainingSet, hmm: Hmm, networks: Sequence[Network]) -> Hmm:
        asked = self.options.interpolate
        if not (self.options.kind == "discrete" if asked is None else asked):
            return hmm
        return interpolation.interpolate([fold.pool for _, fold in data.folds()], hmm, networks)[0]

    def _flat(self, data: TrainingSet, sizes: list[int]) -> Emission:
        options, states, front_end = self.options, sum(sizes), data.front_end
        if options.emission == "ar":
            return Autoregressive.flat(states, front_end.width - 1)
        if options.emission == "discrete":
            return self._flat_discrete(data, states)
        floor = options.variance_floor or self.floor
        flat = Gaussian.flat(states, data.mean, data.variance, floor, options.covariance == "full")
        return replace(flat, ties=ties(options, np.repeat(np.arange(len(sizes)), sizes)))

    def _flat_discrete(self, data: TrainingSet, states: int) -> Discrete:
        """One codebook for each stream, such as the cepstra, their deltas and their delta-deltas."""
        scale, step = (data.variance**-0.5).astype(np.float32), 1 + data.frames // CODEBOOK_FRAMES
        codewords = self.options.codewords or int(np.clip(2 ** int(np.log2(data.frames / 40)), 16, 256))

        def sums_of(codewords: np.ndarray) -> np.ndarray:
            return data.pool.sum(_cell_sums, codewords, scale, step)["cells"]

        streams = data.front_end.names
        shape = len(streams), len(streams[0]), codewords
        book = codebook.k_means(sums_of, *shape, np.random.default_rng(self.options.seed))
        floor, distortion = self.options.probability_floor, codebook.distortion(sums_of(book), book)
        return replace(Discrete.flat(states, book, scale), floor=float(floor), distortion=distortion)


def ties(options: Options, owners: np.ndarray) -> np.ndarray | None:
    """The groups of states that share a covariance, as `options.tie` asks.

    `owners` (states,) numbers the word, or the phone, of each state. Silence is 0, and stays apart.
    """
    return {"none": None, "word": owners, "all": owners.clip(0, 1)}[options.tie]


def _cell_sums(shard: Shard, codewords: np.ndarray, scale: np.ndarray, step: int) -> Sums:
    return Sums(cells=codebook.cell_sums(shard.batch.frames[::step] * scale, codewords))
