"""Refit the fitted numbers that ship, from the training parts of the corpora. See models/README.md.

python -m models CORPORA -o FOLDER [--start RECIPE] [--prompts FOLDER] [--quick]
"""

import subprocess
import sys

import click

from models.refit import Refit, with_refit

# Each recipe uses the results of those before it.
RECIPES = (
    "general_speech",
    "whisper_statistics",
    "distil",
    "rejection",
    "sentences",
    "strings",
    "listening",
    "digits",
    "digits_mfcc",
)


@click.command()
@with_refit
@click.option(
    "--start", type=click.Choice(RECIPES), default=RECIPES[0], help="Skip the recipes before this one."
)
def main(refit: Refit, start: str) -> None:
    for name in RECIPES[RECIPES.index(start) :]:
        click.echo(f"models.{name}")
        # In a new process, since this one would keep the numbers that it first read.
        if subprocess.run([sys.executable, "-m", f"models.{name}", *refit.arguments]).returncode:
            raise click.ClickException(f"models.{name} failed; go on with --start {name}")


if __name__ == "__main__":
    main()
