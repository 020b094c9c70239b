"""`recognizer table`"""

import re
from contextlib import nullcontext
from dataclasses import fields
from functools import cache
from typing import Any

import click

from recognizer.cli import flags
from recognizer.cli.console import print_json, progress_bar, warn
from recognizer.cli.corpora import numbered_flag, whole_corpus
from recognizer.cli.plot import picture_file
from recognizer.cli.training_flags import checked, given, training_flags
from recognizer.evaluation.presets import PRESETS, Preset, of_kinds
from recognizer.evaluation.sweep import Sweep
from recognizer.evaluation.table import compare
from recognizer.training.options import KINDS, PRETRAINED, SCOPE, Options


def _sweep(ctx: click.Context, param: click.Parameter, text: str | None) -> Sweep | None:
    """Parses OPTION=A,B,... Each value is converted as the option's own flag would convert it."""
    if text is None:
        return None
    name, _, listed = text.partition("=")
    option = name.strip().lstrip("-").replace("-", "_")
    known = [field.name for field in fields(Options) if field.name != "kind"]
    if option not in known:
        names = ", ".join(known).replace("_", "-")
        raise click.BadParameter(f"{name!r} is none of {names}" + "; use --kinds" * (option == "kind"))
    comma = (
        r",(?!\s*\w+=)" if option == "features" else ","
    )  # KEY=VALUE belongs to the librosa:NAME before it
    words = [word.strip() for word in re.split(comma, listed)]
    if not all(words):
        raise click.BadParameter(f"{text!r} lacks a value; write it like states=3,5,8")
    flag = next(flag for flag in ctx.command.params if flag.name == option)
    assert isinstance(flag, click.Option)
    if flag.callback:
        values = [flag.callback(ctx, param, word.replace("+", ",")) for word in words]
    else:
        values = [(click.BOOL if flag.is_flag else flag.type).convert(word, param, ctx) for word in words]
    return Sweep(option, list(dict.fromkeys(values)))


@training_flags
@click.command()
@click.argument("corpus")
@click.option(
    "--protocol",
    type=click.Choice(["official", "speakers"]),
    default="official",
    show_default=True,
    help="Test on the corpus's own test part (official), or on unseen speakers by cross-validation "
    "(speakers).",
)
@click.option(
    "--kinds",
    metavar="A,B,...",
    help=f"The kinds to compare: any of {', '.join(KINDS)}.  [default: gmm,discrete,dtw]",
)
@click.option("--preset", type=click.Choice(list(PRESETS)), help="Rerun a paper's comparison.")
@click.option(
    "--sweep",
    callback=_sweep,
    metavar="OPTION=A,B,...",
    help="A row for each value of a training option, as in states=3,5,8, augment=true,false or lags=4,4+8.",
)
@click.option("--plot", metavar="FILE", help="Draw the errors of --sweep to a .png, .svg or .pdf file.")
@numbered_flag
@click.option("--markdown", is_flag=True, help="Print Markdown.")
@click.option("--latex", is_flag=True, help="Print a LaTeX tabular.")
@click.option("--csv", is_flag=True, help="Print CSV, with the fields of --json.")
@flags.json_flag
@flags.jobs_flag
def table(
    corpus: str,
    protocol: str,
    kinds: str | None,
    preset: str | None,
    sweep: Sweep | None,
    plot: str | None,
    markdown: bool,
    latex: bool,
    csv: bool,
    as_json: bool,
    jobs: int | None,
    **choices: Any,
) -> None:
    """Train and test several recognizers on the same split of CORPUS.

    A training flag applies to each row whose kind has it, unless the preset sets it.

    \b
    Examples:
      recognizer table fsdd
      recognizer table fsdd --protocol speakers --markdown
      recognizer table fsdd --kinds gmm,discrete --features lpcc
      recognizer table commands --preset kenny
      recognizer table fsdd --sweep states=1,2,4,8,16 --plot states.png
    """
    if kinds is not None and preset:
        raise click.UsageError("give --kinds or --preset, not both")
    forms = {"--markdown": markdown, "--latex": latex, "--csv": csv, "--json": as_json}
    if len(asked := [flag for flag in forms if forms[flag]]) > 1:
        raise click.UsageError(f"give {asked[0]} or {asked[1]}, not both")
    if plot is not None and not sweep:
        raise click.UsageError("--plot draws a sweep; give --sweep too")
    if sweep and sweep.option in given(choices):
        raise click.UsageError(f"give {sweep.flag} as a flag or in --sweep, not both")
    features = [choices["features"], *(sweep.values if sweep and sweep.option == "features" else ())]
    if PRETRAINED in features and kinds is None and preset is None:
        kinds = "gmm"  # the only kind that can use pretrained features
    chosen = _rows(kinds, preset, sweep)
    options = _options(chosen, given(choices), sweep)

    # The picture comes first, so that a bad path is refused before the training.
    with nullcontext() if plot is None else picture_file(plot) as figure:
        clips = whole_corpus(corpus)
        with progress_bar() as progress:
            result = compare(
                clips, chosen, options, protocol, sweep=sweep, jobs=jobs, progress=progress, warn=cache(warn)
            )
        if as_json:
            print_json(result.to_json())
        else:
            click.echo(
                result.to_csv() if csv else result.to_latex() if latex else result.to_text(markdown=markdown)
            )
        if figure and sweep:
            from recognizer.evaluation.plots.sweep import draw

            draw(figure, result, sweep)


def _rows(kinds: str | None, preset: str | None, sweep: Sweep | None) -> Preset:
    chosen = PRESETS[preset or "1986"] if kinds is None else of_kinds([k.strip() for k in kinds.split(",")])
    if sweep and kinds is None and preset is None:
        usual = [entry.kind for entry in chosen.entries if sweep.suits(entry.kind)]
        chosen = of_kinds(usual or [next(filter(sweep.suits, KINDS))])
    return sweep.over(chosen) if sweep else chosen


def _options(preset: Preset, choices: dict[str, Any], sweep: Sweep | None) -> list[Options]:
    kinds = [checked({"kind": entry.kind}).kind for entry in preset.entries]
    for name in [*choices, sweep.option] if sweep else choices:
        if not set(kinds) & set(SCOPE.get(name, KINDS)):
            raise click.UsageError(f"{name} is an option of none of these kinds")
    return [
        checked(
            {name: value for name, value in choices.items() if kind in SCOPE.get(name, KINDS)} | entry.options
        )
        for kind, entry in zip(kinds, preset.entries, strict=True)
    ]
