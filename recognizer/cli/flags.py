"""Flags and arguments that several commands share."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import click

from recognizer.bundled import MODELS, model_file
from recognizer.cli.console import warn
from recognizer.errors import RecognizerError
from recognizer.files import is_output
from recognizer.model.included import load_named
from recognizer.model.model import MODEL_FILE, Model


class Number(click.FloatRange):
    """A range of floats that refuses NaN, which click's own lets through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


class Grouped(click.Command):
    """A command whose help lists its flags under headings. A flag that is not in `groups` comes last."""

    groups: Mapping[str, Sequence[str]] = {}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = {
            max(param.opts, key=len): row
            for param in self.get_params(ctx)
            if isinstance(param, click.Option) and (row := param.get_help_record(ctx))
        }
        sections = {
            heading: [rows.pop(flag) for flag in names if flag in rows]
            for heading, names in self.groups.items()
        }
        for heading, section in (sections | {"Other options": list(rows.values())}).items():
            if section:
                with formatter.section(heading):
                    formatter.write_dl(section)


def _last_model(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> str | None:
    if dropped := [name for name in given if name != given[-1]]:
        warn(f"this command takes one model, so it uses {given[-1]} and drops {', '.join(dropped)}")
    return given[-1] if given else None


json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
all_flag = click.option(
    "--all", "everything", is_flag=True, help="Use every clip, not only the training or test part."
)
jobs_flag = click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Cores to use.  [default: all]"
)
output_flag = click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
model_flag, named_model_flag = (
    click.option(
        "-m", "--model", "model_path", metavar="MODEL", multiple=True, callback=_last_model, help=text
    )
    for text in ("The model file to use.  [default: the digit model]", "Another way to give MODEL.")
)
threshold_flag = click.option(
    "--threshold",
    type=Number(0, 1),
    metavar="P",
    help='The least confidence, from 0 to 1, at which a word is reported; under it the answer is "no word".  '
    "[default: set in training]",
)


def load_model(name: str | None) -> Model:
    if os.path.isdir(model_file(name)):  # noqa: PTH112 (`Path` takes "" for the current folder)
        raise RecognizerError(f"{name}: is a folder, where a model is wanted; `recognizer train` makes one")
    return load_named(name, warn)


def model_and_corpora(flag: str | None, arguments: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    """Splits the arguments of a command that needs a model, which is given by -m or else comes first."""
    model, corpora = (arguments[0], arguments[1:]) if flag is None else (flag, arguments)
    if not corpora:
        raise click.UsageError("give a MODEL and a CORPUS; the MODEL `digits` comes with the package")
    return model, corpora


def model_and_recordings(flag: str | None, arguments: tuple[str, ...]) -> tuple[str | None, tuple[str, ...]]:
    """The same where the model is optional: the first argument counts only if it is plainly a model."""
    if flag is None and arguments and _names_a_model(arguments[0]):
        return arguments[0], arguments[1:]
    return flag, arguments


def _names_a_model(name: str) -> bool:
    if os.path.exists(name):  # noqa: PTH110 (`Path` raises for a name that is too long)
        return is_output(name, MODEL_FILE)
    return name in MODELS or name.endswith(".model")
