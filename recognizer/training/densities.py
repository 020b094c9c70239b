"""How each density of the papers starts, and what its training needs beyond the common schedule."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from recognizer.compute.parallel import Sums
from recognizer.compute.pool import Shard
from recognizer.features import codebook
from recognizer.hmm import dependencies
from recognizer.hmm.emissions import autoregressive
from recognizer.hmm.emissions.base import Emission
from recognizer.hmm.emissions.classed_regression import ClassedRegression
from recognizer.hmm.emissions.discrete import Discrete
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.emissions.regression import Regression
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm
from recognizer.training.options import Options
from recognizer.training.training_set import TrainingSet

TOLERANCE = 15.0  # nats; see `AcousticModel`
LINK_SHARE = 0.14  # the share of parameters that a buried model may add
CONTEXT_MS = 100  # how far back a buried model's links may reach
CLASS_LAG_MS = 40.0  # how far back the frame is whose class picks a mixture; one nearer shares its samples
CLASS_FLOOR, CLASS_PASSES = 0.1, 8  # of the classes' variances, as a share of all speech's; and of EM
CODEBOOK_FRAMES = 60_000  # about the most that a codebook is trained on


class Density(NamedTuple):
    # The flat start, from the number of states of each unit and the default variance floor.
    flat: Callable[[TrainingSet, Options, list[int], float], Emission]
    # For a density that depends on earlier frames: its start from trained Gaussians.
    with_dependencies: Callable[[TrainingSet, Options, Hmm, Sequence[Network]], Regression] | None = None
    tolerance: float = TOLERANCE
    mixture_factor: int = 1  # on the usual number of components
    interpolates: bool = False  # whether deleted interpolation is the default
    is_plain_gaussian: bool = False  # MMI, and the short cuts of `trainers.whole_words`, are for those alone


def _gaussians(data: TrainingSet, options: Options, sizes: list[int], floor: float) -> Gaussian:
    floor = options.variance_floor or floor
    flat = Gaussian.flat(sum(sizes), data.mean, data.variance, floor, options.covariance == "full")
    return replace(flat, ties=ties(options, np.repeat(np.arange(len(sizes)), sizes)))


def _autoregressive(data: TrainingSet, options: Options, sizes: list[int], floor: float) -> Emission:
    return autoregressive.Autoregressive.flat(sum(sizes), data.front_end.width - 1)


def _discrete(data: TrainingSet, options: Options, sizes: list[int], floor: float) -> Discrete:
    """One codebook for each stream, such as the cepstra, their deltas and their delta-deltas."""
    scale, step = (data.variance**-0.5).astype(np.float32), 1 + data.frames // CODEBOOK_FRAMES
    codewords = options.codewords or int(np.clip(2 ** int(np.log2(data.frames / 40)), 16, 256))

    def sums_of(codewords: np.ndarray) -> np.ndarray:
        return data.pool.sum(_cell_sums, codewords, scale, step)["cells"]

    streams = data.front_end.names
    shape = len(streams), len(streams[0]), codewords
    book = codebook.k_means(sums_of, *shape, np.random.default_rng(options.seed))
    floor, distortion = float(options.probability_floor), codebook.distortion(sums_of(book), book)
    return replace(Discrete.flat(sum(sizes), book, scale), floor=floor, distortion=distortion)


def _linear_predictive(
    data: TrainingSet, options: Options, hmm: Hmm, networks: Sequence[Network]
) -> Regression:
    start = cast(Gaussian, hmm.emission)
    return Regression.linear_predictive(start, options.lags, options.regression == "full")


def _buried(data: TrainingSet, options: Options, hmm: Hmm, networks: Sequence[Network]) -> Regression:
    start, longest_lag = cast(Gaussian, hmm.emission), min(round(CONTEXT_MS / data.front_end.frame_ms), 20)
    information = dependencies.measure(data.pool, hmm, networks, longest_lag)
    per_state = max(1, int(LINK_SHARE * 2 * len(start.floor)))
    rules = dependencies.Selection(per_state, discriminative=options.selection == "utility")
    plain = Regression.extending(start, *dependencies.select(information, rules))
    if options.classes == 1:
        return plain
    lag = max(round(CLASS_LAG_MS / data.front_end.frame_ms), 1)
    return ClassedRegression.repeating(plain, _classes(data, options.classes), lag)


def _classes(data: TrainingSet, count: int) -> Gaussian:
    """A mixture of all frames, whose components are classes of sound, such as quiet, voiced and hissing."""
    mixture = Gaussian.flat(1, data.mean, data.variance, CLASS_FLOOR, full=False)
    while mixture.components < count:
        mixture = mixture.split(min(2 * mixture.components, count))
        for _ in range(CLASS_PASSES):
            mixture = mixture.update(data.pool.sum(_mixture_sums, mixture)["statistics"])
    return mixture


def _mixture_sums(shard: Shard, mixture: Gaussian) -> Sums:
    accumulate = mixture.expect(shard.batch, np.arange(1))[1]
    return Sums(statistics=accumulate(np.ones((len(shard.batch.frames), 1))))


DENSITIES = {  # by `Options.emission`
    "gmm": Density(_gaussians, is_plain_gaussian=True),
    "discrete": Density(_discrete, interpolates=True),
    # Its scores grow with the effective frame length K, so the tolerance is K nats. An all-pole spectrum has
    # no variances with which to cover more than one shape, so it gets twice the components.
    "ar": Density(_autoregressive, tolerance=autoregressive.LENGTH, mixture_factor=2),
    "lp": Density(_gaussians, _linear_predictive),
    "buried": Density(_gaussians, _buried),
}


def ties(options: Options, owners: np.ndarray) -> np.ndarray | None:
    """The groups of states that share a covariance, as `options.tie` asks.

    `owners` (states,) numbers the word, or the phone, of each state. Silence is 0, and stays apart.
    """
    return {"none": None, "word": owners, "all": owners.clip(0, 1)}[options.tie]


def _cell_sums(shard: Shard, codewords: np.ndarray, scale: np.ndarray, step: int) -> Sums:
    return Sums(cells=codebook.cell_sums(shard.batch.frames[::step] * scale, codewords))
