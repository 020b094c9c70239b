"""A buried Markov model with V classes of z (Bilmes 1999, section 4): a mixture of mixtures.

    p(x | z, q) = sum over v of p(v | z) * sum over m of p(m | v, q) * N(x; B_qmv z, Sigma_qmv)

p(v | z) is the same for all states, and EM leaves it as it is. Its logarithms join the density's terms, so
the scores are still one matrix product.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from recognizer.compute.batch import Batch
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.emissions.regression import Regression
from recognizer.hmm.limits import LONGEST_LAG

LEAST_LOG_PROBABILITY = -30.0  # of a class; it keeps the terms finite


@dataclass(frozen=True, kw_only=True)
class ClassedRegression(Regression):
    """The components of `classes`, which has one state, are the classes of the frame that is `lag` back.

    A state's components are those of the first class, then of the second, and so on. Within a class, their
    `weights` are in proportion to p(m | v, q).
    """

    classes: Gaussian
    lag: int

    @classmethod
    def repeating(cls, start: Regression, classes: Gaussian, lag: int) -> Self:
        """The same densities as `start`, since every class gets a copy of its mixture."""
        own, count = {field.name: getattr(start, field.name) for field in fields(start)}, classes.components
        own |= {name: np.concatenate([own[name]] * count, axis=1) for name in ("weights", *cls.PER_COMPONENT)}
        return cls(**own | {"weights": own["weights"] / count}, classes=classes, lag=lag)

    def check(self) -> None:
        if self.components % self.classes.components or not 1 <= self.lag <= LONGEST_LAG:
            raise ValueError("a density's components do not fit its classes")
        super().check()

    @property
    def parameters(self) -> int:
        return super().parameters - self.states * (self.classes.components - 1) + self.classes.parameters

    def terms(self, batch: Batch) -> np.ndarray:
        """log p(v | z) comes after the constant."""
        terms, earlier = super().terms(batch), batch.frames[batch.shifted([-self.lag])[0]]
        return np.concatenate([terms[:1], self._log_classes(earlier).astype(terms.dtype), terms[1:]])

    def natural_parameters(self) -> np.ndarray:
        plain, count = super().natural_parameters(), self.classes.components
        member = np.repeat(np.eye(count), self.components // count, axis=0)  # (components, classes)
        constant = plain[..., :1] - np.log(self.weights @ member @ member.T)[..., None]
        return np.concatenate(
            [constant, np.broadcast_to(member, (self.states, *member.shape)), plain[..., 1:]], axis=-1
        )

    def draw(self, state: int, past: list[np.ndarray], rng: "np.random.Generator") -> np.ndarray:
        chances = self.classes.weights[0]
        if past:
            chances = np.exp(self._log_classes(past[max(len(past) - self.lag, 0)][None])[:, 0])
        by_class = self.weights.reshape(self.states, len(chances), -1)
        weights = (by_class / by_class.sum(axis=2, keepdims=True) * chances[:, None]).reshape(self.states, -1)
        return Regression.draw(replace(self, weights=weights), state, past, rng)

    def _centred_moments(self, statistics: np.ndarray) -> tuple[np.ndarray, ...]:
        return super()._centred_moments(
            np.delete(statistics, 1 + np.arange(self.classes.components), axis=-1)
        )

    def _log_classes(self, frames: np.ndarray) -> np.ndarray:
        """log p(v | z), shape (classes, frames)."""
        joint = self.classes.coefficients(float)[0] @ self.classes.terms(Batch.of([frames]))
        return (joint - np.logaddexp.reduce(joint)).clip(LEAST_LOG_PROBABILITY)
