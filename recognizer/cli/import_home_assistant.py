"""`recognizer import-home-assistant`"""

import os
import sys
from pathlib import Path

import click

from recognizer.cli.console import note, some, warn
from recognizer.errors import RecognizerError, require
from recognizer.files import check_output, write_output
from recognizer.shell import command_line


@click.command("import-home-assistant")
@click.argument("url")
@click.option(
    "-o", "--output", required=True, metavar="SENTENCES.yaml", help="The file of templates to write."
)
@click.option("--language", metavar="CODE", help="Of the sentences.  [default: Home Assistant's own]")
def import_home_assistant(url: str, output: str, language: str | None) -> None:
    """Write templates for the rooms and the devices that a Home Assistant exposes to Assist.

    The variable HOME_ASSISTANT_TOKEN must hold an administrator's long-lived access token.

    \b
    Examples:
      recognizer import-home-assistant http://homeassistant.local:8123 -o home.yaml
      recognizer train home.yaml -o home.model
    """
    for package in ("websockets", "home_assistant_intents"):
        require(package, "home-assistant")
    from recognizer.corpus.sentences import is_sentence_file
    from recognizer.home_assistant import client
    from recognizer.home_assistant.home import read_home
    from recognizer.home_assistant.template_file import TEMPLATE_FILE, imported

    if not (token := os.environ.get(client.TOKEN_VARIABLE, "").strip()):
        raise RecognizerError(f"{client.TOKEN_VARIABLE} is not set. {client.HOW_TO_GET_A_TOKEN}")
    check_output(output, TEMPLATE_FILE)
    if not is_sentence_file(output):
        raise click.UsageError(f"{output}: `train` knows templates by the ending .yaml; give it that")
    _ask_to_replace(output)
    with client.connected(url, token) as ask:
        home = read_home(ask)
    found = imported(home, language)
    write_output(output, TEMPLATE_FILE, found.text.encode())
    for reason, left_out in found.left_out.items():
        warn(f"left out {some(left_out)}: {reason}")
    counts = ", ".join(f"{kind} {count}" for kind, count in found.counts.items())
    note(f"Wrote {output}, in the language {found.language}, with these counts of names: {counts}")
    note(f"Next:  {command_line('train', output, '-o', Path(output).with_suffix('.model'))}")


def _ask_to_replace(output: str) -> None:
    """The file may hold the user's edits. Without an answer, as in a script, it stays."""
    if not (Path(output).is_file() and Path(output).stat().st_size):
        return
    try:
        if sys.stdin and click.confirm(f"{output} exists. Replace it, and lose any edits?", err=True):
            return
    except click.Abort:
        click.echo(err=True)
    raise RecognizerError(f"{output}: exists, and is not replaced; name another file, or delete it")
