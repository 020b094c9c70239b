"""The command-line flag that all the benchmarks share."""

from pathlib import Path

import click

corpora_flag = click.option(
    "--corpora",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    envvar="RECOGNIZER_CORPORA",
    show_envvar=True,
    required=True,
    help="The folder that holds the corpora of docs/accuracy.md.",
)
