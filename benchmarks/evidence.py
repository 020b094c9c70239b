"""`python -m benchmarks.evidence`: how much each piece of evidence improves the confidence."""

from pathlib import Path

import click

from benchmarks.accuracy import corpora_option
from benchmarks.harness import row, table
from models.rejection import FAMILIES, answers, loss, regressed
from recognizer.decoding.evidence import Evidence
from recognizer.training.calibration import fitted_verifier


@click.command()
@click.argument("families", nargs=-1, type=click.Choice(FAMILIES))
@corpora_option
def main(families: tuple[str, ...], corpora: Path) -> None:
    """Print a row for each family of models named, or for all."""
    table(
        "How much each piece of evidence helps",
        "Cllr on the trials of `models.trials`, and how much it rises when the rule is refitted without a "
        "piece. A family does not weigh those left blank.",
        ["family", "Cllr", *(f"`{name}`" for name in Evidence._fields)],
    )
    for family in families or FAMILIES:
        found, rule = answers(corpora, family), fitted_verifier(family)
        shares = found.shares
        whole, rises = loss(found, shares, rule), {}
        for name in rule.weights:
            without = regressed(found, shares, [n for n in rule.weights if n != name], rule.ceilings)
            rises[name] = f"{loss(found, shares, without) / whole - 1:+.1%}"
        row(f"`{family}`", f"{whole:.3f}", *(rises.get(name, "") for name in Evidence._fields))


if __name__ == "__main__":
    main()
