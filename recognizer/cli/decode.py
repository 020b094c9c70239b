"""`recognizer decode`"""

import sys
from functools import partial
from typing import TYPE_CHECKING

import click

from recognizer.cli import flags
from recognizer.errors import RecognizerError

if TYPE_CHECKING:
    from recognizer.models.result import Result


@click.command(short_help="Name the word in each recording.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@flags.model_flag
@click.option(
    "--top", type=click.IntRange(1), metavar="N", help="List the N best words.  [default: 3 in JSON]"
)
@click.option("--no-reject", is_flag=True, help="Always name the best word.")
@flags.threshold_flag
@flags.json_flag
def decode(
    files: tuple[str, ...],
    model_path: str | None,
    top: int | None,
    no_reject: bool,
    threshold: float | None,
    as_json: bool,
) -> None:
    """Name the word in each FILE, or say that there is none. `-` is standard input.

    \b
    Examples:
      recognizer decode seven.wav
      recognizer decode -m my.model --top 3 memo.m4a
      recognizer decode -m my.model --json clips/*.wav
    """
    if no_reject and threshold:
        raise click.UsageError("--no-reject and --threshold contradict each other")

    from recognizer.audio.read import read
    from recognizer.cli.console import complain, print_json
    from recognizer.models.bulk import recognise_each

    model = flags.load_model(model_path)
    recognise = partial(model.results, top=top or 3, threshold=0 if no_reject else threshold)
    failed = False
    for file, result in zip(files, recognise_each(files, read, recognise), strict=True):
        if isinstance(result, RecognizerError):
            failed = True
            complain(str(result))
            if as_json:
                print_json({"file": file, "error": str(result)})
        elif as_json:
            print_json({"file": file} | result.to_json())
        else:
            click.echo(as_text(file, result, alternatives=top is not None))
    if failed:
        sys.exit(1)


def as_text(file: str, result: "Result", *, alternatives: bool = False) -> str:
    from recognizer.evaluation.layout import printable

    if result.word is None:
        lines = [f"{file}: no word"]
    else:
        times = f"{result.start:.2f}-{result.end:.2f} s"
        lines = [f"{file}: {result.word}  (confidence {result.confidence:.2f}, {times})"]
    if alternatives:
        lines += [f"  {score:10.1f}  {word}" for word, score in result.alternatives]
    return "\n".join(map(printable, lines))
