"""Small models whose parameters are known, and the data that they give."""

from dataclasses import replace

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.compute.pool import LocalPool, Shard
from recognizer.hmm import em, topology
from recognizer.hmm.emissions.autoregressive import Autoregressive
from recognizer.hmm.emissions.discrete import Discrete
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.emissions.regression import Regression
from recognizer.hmm.graph import Network
from recognizer.hmm.model import Hmm
from recognizer.hmm.sampling import sample

FEATURES = 3


def distributions(rng, *shape):
    return rng.dirichlet(np.full(shape[-1], 5.0), shape[:-1])


def gaussian(rng, states, components=2, *, full=False, tied=False, spread=2.0):
    shape = (1, 1, FEATURES) if tied else (states, components, FEATURES)
    variances = rng.uniform(0.5, 1.5, shape)
    if full:
        roots = 0.5 * rng.standard_normal((*shape, FEATURES))
        variances = roots @ roots.swapaxes(2, 3) + variances[..., None] * np.eye(FEATURES) / 2
    return Gaussian(
        weights=distributions(rng, states, components),
        means=rng.normal(0, spread, (states, components, FEATURES)),
        variances=np.broadcast_to(variances, (states, components, *variances.shape[2:])).copy(),
        floor=np.full(FEATURES, 1e-3),
        ties=np.zeros(states, int) if tied else None,
    )


def with_random_slopes(rng, emission):
    drawn = rng.uniform(-0.3, 0.3, emission.slopes.shape)
    return replace(
        emission,
        slopes=(drawn if emission.ties is None else drawn[:1, :1] + 0 * drawn) * emission.links[:, None],
    )


def linear_predictive(rng, states, components=2, *, lags=(1, 3), dense=False, **form):
    start = gaussian(rng, states, components, **form)
    return with_random_slopes(rng, Regression.linear_predictive(start, lags, dense))


def buried(rng, states, components=2, **form):
    """Each state has its own four parents, and each parent serves one feature or none."""
    parents = np.array([FEATURES + rng.permutation(3 * FEATURES)[:4] for _ in range(states)])
    links = rng.integers(FEATURES + 1, size=(states, 1, 4)) == np.arange(FEATURES)[:, None]
    start = gaussian(rng, states, components, **form)
    return with_random_slopes(rng, Regression.extending(start, parents, links))


def discrete(rng, states, streams=2, codewords=5):
    """Codeword k of every stream is the number k."""
    codebook = np.tile(np.arange(float(codewords))[:, None], (streams, 1, 1))
    return Discrete(distributions(rng, states, streams, codewords), codebook, np.ones(streams))


def autoregressive(rng, states, components=2):
    """Each filter has one resonance."""
    angle, radius = rng.uniform(0.4, 2.7, (states, components)), rng.uniform(0.6, 0.9, (states, components))
    filters = np.stack([np.ones_like(angle), -2 * radius * np.cos(angle), radius**2], axis=-1)
    return Autoregressive(distributions(rng, states, components), filters, 40.0)


def _forms(make, **fixed):
    def form(**more):
        return lambda *arguments, **given: make(*arguments, **fixed, **more, **given)

    return {
        "diagonal": form(),
        "full": form(full=True),
        "tied diagonal": form(tied=True),
        "tied full": form(full=True, tied=True),
    }


GAUSSIANS = {
    **{f"gmm, {name}": make for name, make in _forms(gaussian).items()},
    **{f"lp, diagonal B, {name}": make for name, make in _forms(linear_predictive).items()},
    **{f"lp, dense B, {name}": make for name, make in _forms(linear_predictive, dense=True).items()},
    "buried": buried,
}
DENSITIES = {**GAUSSIANS, "discrete": discrete, "ar": autoregressive}


def chain(*units):
    """The network that passes once through each of these units."""
    return Network.sequence([[[unit]] for unit in units])


def word(emission, stay=topology.SELF_LOOP):
    """One left-to-right unit."""
    states = emission.states
    unit = stay * np.eye(states + 1) + (1 - stay) * np.eye(states + 1, k=1)
    unit[-1] = np.eye(1, states + 1)
    return Hmm((unit,), emission)


def shard(batch, label=0):
    return Shard(label, batch, np.full(len(batch.frames), -1))


def pool_of(*batches, jobs=1):
    """Batch i holds the tokens of label i."""
    return LocalPool(jobs, [shard(batch, label) for label, batch in enumerate(batches)])


def tokens(hmm, count, rng, unit=0):
    return sample(hmm, chain(unit), count, rng)[0]


def noise(rng, *lengths, features=FEATURES):
    return Batch.of([rng.standard_normal((length, features)) for length in lengths])


def statistics(hmm, batch):
    return hmm.emission_statistics(em.e_step(shard(batch), hmm, [chain(0)]))


def baum_welch(hmm, batch, passes, viterbi=False):
    """The model, and the log-likelihood per frame before each pass."""
    curve = []
    options = {"settled": -np.inf, "viterbi": viterbi, "report": lambda _, value: curve.append(value)}
    return em.reestimate(pool_of(batch), hmm, [chain(0)], passes=passes, **options), np.array(curve)
