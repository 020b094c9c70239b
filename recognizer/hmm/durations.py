"""The explicit-duration HMM (Rabiner 1989, eqs. 64-83), on the ordinary trellis.

Each state is unrolled into D copies that count its frames. The chance of leaving copy d is the hazard
p(d) / P(duration >= d), so a stay of d frames has probability p(d), and the expected departures from
copy d are the numerator of eq. 81. The last copy keeps the self-loop: a longer stay is merely unlikely.
"""

from dataclasses import dataclass, replace

import numpy as np

from recognizer.hmm.probability import check_distributions, floored, log_sum_exp

FAMILIES = ("table", "gaussian", "gamma")
TABLE_FLOOR = 1e-3


@dataclass(frozen=True)
class Durations:
    """`table[i, d - 1]` is p_i(d) for one unit's states; the last column stands for D frames or more."""

    family: str
    table: np.ndarray

    def check(self) -> None:
        check_distributions("durations", self.table)
        if self.family not in FAMILIES or not self.table.all():
            raise ValueError("the durations are of no known family")

    @classmethod
    def geometric(cls, unit: np.ndarray, family: str, longest: int) -> "Durations":
        """The durations that `unit` has by its self-loops (eq. 64), as a start for `family`."""
        stay = np.diag(unit)[:-1, None]
        table = stay ** np.arange(longest)
        table[:, :-1] *= 1 - stay
        return cls(family, table)

    @property
    def parameters(self) -> int:
        return len(self.table) * (self.table.shape[1] - 1 if self.family == "table" else 2)

    def unroll(self, unit: np.ndarray) -> np.ndarray:
        states, longest = self.table.shape
        table, stay = self.table.astype(float), np.diag(unit)[:-1]
        lasting = np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
        leave = table / lasting
        leave[:, -1] = 1 - stay
        onward = (unit[:-1] - stay[:, None] * np.eye(states, states + 1)) / (1 - stay[:, None])

        copy = np.arange(states * longest).reshape(states, longest)
        heads = np.append(copy[:, 0], copy.size)
        chain = np.zeros((copy.size + 1, copy.size + 1))
        chain[:-1, heads] = (leave[:, :, None] * onward[:, None, :]).reshape(copy.size, -1)
        chain[-1, heads] = unit[-1]
        chain[copy[:, :-1], copy[:, 1:]] = lasting[:, 1:] / lasting[:, :-1]
        chain[copy[:, -1], copy[:, -1]] = stay
        return chain

    def update(self, unit: np.ndarray, counts: np.ndarray, floor: float) -> tuple[np.ndarray, "Durations"]:
        """The unit and its durations, from the transition counts of the unrolled chain (eqs. 78-81)."""
        states, longest = self.table.shape
        departures = counts[:, ::longest]
        moves = np.add.reduceat(departures, np.arange(0, len(counts), longest))
        stay = np.diag(np.diag(unit))
        onward = floored(moves + 1e-100 * (unit - stay), floor * (unit > stay))
        stays = departures[:-1].sum(axis=1).reshape(states, longest) + 1e-100 * self.table
        if self.family == "table":
            table = floored(stays, TABLE_FLOOR)
        else:
            table = np.array([_fit(self.family, row / row.sum()) for row in stays])
            # The geometric start lies outside the family, and can suit long stays better than any member.
            worse = (stays * np.log(table / self.table)).sum(axis=1) < 0
            table[worse] = self.table[worse]
        return stay + onward * (1 - np.diag(unit))[:, None], replace(self, table=table)


def _fit(family: str, observed: np.ndarray) -> np.ndarray:
    """The likeliest Gaussian (eq. 82) or Gamma (eq. 83) density, normalised over 1..D.

    Both are exponential families, so the problem is convex. The bounds are their floors on the spread.
    """
    from scipy.optimize import minimize

    d = np.arange(1.0, len(observed) + 1)
    if family == "gaussian":  # d * mean / variance - d^2 / (2 * variance)
        terms, bounds = np.array([d, -(d**2) / 2]), [(-2, 20), (1e-4, 0.5)]
    else:  # (shape - 1) * log d - rate * d
        terms, bounds = np.array([np.log(d), -d]), [(0, 12), (1e-3, 4)]

    def log_density(natural: np.ndarray) -> np.ndarray:
        return natural @ terms - log_sum_exp(natural @ terms)

    def loss(natural: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_density(natural)
        return -observed @ logs, terms @ (np.exp(logs) - observed)

    best = minimize(loss, [0.5, 0.1], jac=True, bounds=bounds, method="SLSQP", tol=1e-12)
    return np.maximum(np.exp(log_density(best.x)), 1e-30)
