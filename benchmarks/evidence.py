"""`python -m benchmarks.evidence`: how much each piece of evidence improves the confidence."""

from pathlib import Path

import click
import numpy as np

from benchmarks.flags import corpora_flag
from benchmarks.harness import row, table
from models.rejection import Answers, answers, by_row, checked_answers, loss, regressed
from recognizer.pretrained.catalogue import DEFAULT
from recognizer.rejection.regression import Logistic
from recognizer.rejection.verifier import Verifier
from recognizer.rejection.weights import fitted_weights
from recognizer.training.families import FAMILIES


@click.command()
@click.argument("families", nargs=-1, type=click.Choice(list(FAMILIES)))
@corpora_flag
@click.option("--spelling", is_flag=True, help="Measure the weights for words whose spelling is checked.")
def main(families: tuple[str, ...], corpora: Path, spelling: bool) -> None:
    """Print a row for each family of models named, or for all."""
    table(
        "How much each piece of evidence helps",
        "Cllr on the trials of `models.trials`, and how much it rises when the rule is refitted without a "
        "piece. A family does not weigh the pieces that are not listed.",
        ["network or kind", "Cllr", "evidence used, and the rise in Cllr without each"],
    )
    for family in families or ([DEFAULT] if spelling else FAMILIES):
        if not spelling:
            _row(f"`{family}`", answers(corpora, family), Verifier.fitted(family).regression)
            continue
        for takes, own in by_row(checked_answers(corpora, family)).items():
            for length, found in own.items():
                stored = fitted_weights()["spelling"][takes][length]  # a `Verifier` would have moved its bias
                _row(f"`{family}`, {takes}, {length}", found, Logistic(*map(stored.get, Logistic._fields)))


def _row(title: str, found: Answers, rule: Logistic) -> None:
    """A measure that none of these answers has is left out."""
    shares, rises = found.shares, {}
    names = [name for name in rule.weights if np.isfinite(getattr(found.evidence, name)).any()]
    whole = loss(found, shares, rule)
    for name in names:
        without = regressed(found, shares, [other for other in names if other != name], rule.ceilings)
        rises[name] = loss(found, shares, without) / whole - 1
    ranked = sorted(rises, key=rises.__getitem__, reverse=True)
    row(title, f"{whole:.3f}", ", ".join(f"`{name}` {rises[name]:+.1%}" for name in ranked))


if __name__ == "__main__":
    main()
