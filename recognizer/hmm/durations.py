"""The explicit-duration HMM (Rabiner 1989, eqs. 64-83), on the ordinary trellis.

Each state is unrolled into D copies that count its frames. The chance of leaving copy d is the hazard
p(d) / P(duration >= d), so a duration of d frames has probability p(d), and the expected departures from
copy d are the numerator of eq. 81. The last copy has a self-loop: a longer duration is merely unlikely.
"""

from dataclasses import dataclass, replace

import numpy as np

from recognizer.hmm.probability import check_distributions, floored, log_sum_exp

FAMILIES = ("table", "gaussian", "gamma")
TABLE_FLOOR = 1e-3  # of the uniform probability
TAIL_FLOOR = 0.5  # of the last copy's self-loop: the few paths that reach it must not rule out longer ones
LEAST_VARIANCE = 2.0  # of a Gaussian or Gamma density, in frames squared
TABLE_FACTOR = 2  # D is this many times a unit's longest mean duration
SHORTEST_TABLE, LONGEST_TABLE = 12, 100  # the bounds of D, in frames


@dataclass(frozen=True)
class Durations:
    """`table[i, d - 1]` is p_i(d) for one unit's states; the last column stands for D frames or more.

    `tail[i]` is the self-loop of the last copy. If it is None, the unit's own self-loops serve.
    """

    family: str
    table: np.ndarray
    tail: np.ndarray | None = None

    def check(self) -> None:
        check_distributions("durations", self.table)
        if self.family not in FAMILIES or not self.table.all():
            raise ValueError("the durations are of no known family")
        tail = self.tail
        if tail is not None and (tail.shape != self.table.shape[:1] or ((tail < 0) | (tail >= 1)).any()):
            raise ValueError("the tails of the durations are not probabilities")

    @classmethod
    def geometric(cls, unit: np.ndarray, family: str, longest: int | None = None) -> "Durations":
        """The durations that `unit` has by its self-loops (eq. 64), as a start for `family`."""
        self_loops = np.diag(unit)[:-1, None]
        longest = longest or int(
            np.clip(np.ceil(TABLE_FACTOR / (1 - self_loops.max())), SHORTEST_TABLE, LONGEST_TABLE)
        )
        table = self_loops ** np.arange(longest)
        table[:, :-1] *= 1 - self_loops
        return cls(family, table)

    @property
    def parameters(self) -> int:
        return len(self.table) * (self.table.shape[1] if self.family == "table" else 3)

    def loops(self, unit: np.ndarray) -> np.ndarray:
        return np.diag(unit)[:-1] if self.tail is None else self.tail

    def unroll(self, unit: np.ndarray) -> np.ndarray:
        states, longest = self.table.shape
        table, self_loops = self.table.astype(float), np.diag(unit)[:-1]
        lasting = np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
        leave = table / lasting
        leave[:, -1] = 1 - self.loops(unit)
        onward = (unit[:-1] - self_loops[:, None] * np.eye(states, states + 1)) / (1 - self_loops[:, None])

        copy = np.arange(states * longest).reshape(states, longest)
        heads = np.append(copy[:, 0], copy.size)
        chain = np.zeros((copy.size + 1, copy.size + 1))
        chain[:-1, heads] = (leave[:, :, None] * onward[:, None, :]).reshape(copy.size, -1)
        chain[-1, heads] = unit[-1]
        chain[copy[:, :-1], copy[:, 1:]] = lasting[:, 1:] / lasting[:, :-1]
        chain[copy[:, -1], copy[:, -1]] = self.loops(unit)
        return chain

    def update(self, unit: np.ndarray, counts: np.ndarray, floor: float) -> tuple[np.ndarray, "Durations"]:
        """The unit and its durations, from the transition counts of the unrolled chain (eqs. 78-81)."""
        states, longest = self.table.shape
        departures = counts[:, ::longest]
        moves = np.add.reduceat(departures, np.arange(0, len(counts), longest))
        self_loops = np.diag(np.diag(unit))
        onward = floored(moves + 1e-100 * (unit - self_loops), floor * (unit > self_loops))
        observed = departures[:-1].sum(axis=1).reshape(states, longest) + 1e-100 * self.table
        if self.family == "table":
            table = floored(observed, TABLE_FLOOR / longest)
        else:
            table = np.array([_fit(self.family, row / row.sum()) for row in observed])
            # The geometric start lies outside the family, and can suit long durations better than any member.
            worse = (observed * np.log(table / self.table)).sum(axis=1) < 0
            table[worse] = self.table[worse]
        before, loops = self.loops(unit), np.diag(counts)[longest - 1 :: longest]
        tail = (loops + 1e-10 * before) / (loops + observed[:, -1] + 1e-10)
        tail = tail.clip(np.minimum(before, TAIL_FLOOR), np.maximum(before, 1 - floor))
        return self_loops + onward * (1 - np.diag(unit))[:, None], replace(self, table=table, tail=tail)


def _fit(family: str, observed: np.ndarray) -> np.ndarray:
    """The likeliest Gaussian (eq. 82) or Gamma (eq. 83) density, normalised over 1..D.

    Both are exponential families, so the problem is convex, and stays so with the floor on the variance.
    """
    from scipy.optimize import minimize

    d = np.arange(1.0, len(observed) + 1)
    mean = observed @ d
    variance = max(observed @ (d - mean) ** 2, LEAST_VARIANCE)
    if family == "gaussian":  # d * mean / variance - d^2 / (2 * variance)
        terms, start = np.array([d, -(d**2) / 2]), np.array([mean, 1]) / variance
    else:  # shape * log d - rate * d - log d
        terms, start = np.array([np.log(d), -d]), np.array([mean**2, mean]) / variance
    base = 0 if family == "gaussian" else -np.log(d)

    def slack(natural: np.ndarray) -> np.ndarray:
        first, second = natural
        if family == "gaussian":
            return np.array([second - 1e-4, 1 / LEAST_VARIANCE - second])
        return np.array([second - 1e-3, first - LEAST_VARIANCE * second**2])

    def log_density(natural: np.ndarray) -> np.ndarray:
        logs = natural @ terms + base
        return logs - log_sum_exp(logs)

    def loss(natural: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_density(natural)
        return -observed @ logs, terms @ (np.exp(logs) - observed)

    limits = {"type": "ineq", "fun": slack}
    best = minimize(loss, start, jac=True, constraints=limits, method="SLSQP", tol=1e-12)
    return np.maximum(np.exp(log_density(best.x)), 1e-30)
