"""The `recognizer` command. Each subcommand is a module, which is imported only when it is named."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from recognizer.cli.endings import abandon, lacks_memory
from recognizer.compute.memory import tune_memory
from recognizer.errors import RecognizerError

COMMANDS = {
    "demo": "Train, test and decode on bundled synthetic digits.",
    "train": "Train a model on recordings of words.",
    "evaluate": "Measure a model on labelled recordings.",
    "decode": "Name the word in each recording.",
    "listen": "Name each word in a long recording, a pipe or the microphone.",
    "serve": "Offer wake words and commands to Home Assistant.",
    "import-home-assistant": "Write templates for the rooms and devices of a home.",
    "studio": "Record, train and try words in a browser.",
    "synthesise": "Make a corpus of typed words, in many synthetic voices.",
    "split": "Cut a recording of one word, said many times, into takes.",
    "adapt": "Adapt a model to a new speaker.",
    "align": "Write the times of words and states, for Praat, Kaldi or HTK.",
    "info": "Describe a model, and its most confusable words.",
    "plot": "Draw what a model has learnt, and how it fits a recording.",
    "table": "Compare kinds of recognizer, beside published figures.",
    "download": "Fetch a public corpus or a pretrained network.",
}
ALIASES = {"synthesize": "synthesise"}
INTERRUPTED = 130  # the exit code after Ctrl-C


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # Our own threads use the cores better, and starting BLAS's with NumPy would slow every launch.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        tune_memory()
        name = ALIASES.get(cmd_name, cmd_name)
        module = name.replace("-", "_")
        return getattr(import_module(f"{__name__}.{module}"), module) if name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Lists the commands without importing any."""
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # as with `| head`. Each command saves its files before it prints
            abandon(sys.stdout)
            sys.exit(0)
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            sys.exit(INTERRUPTED)
        except Exception as error:
            if not (message := _explained(error)):
                raise
            _fail(message)


def _explained(error: Exception) -> str | None:
    """What to tell the user; None for an error that is our own fault."""
    if lacks_memory(error):
        return (
            "there is not enough memory. Raise any limit such as `ulimit -v`, close other programs, "
            "or train with fewer states, mixtures or clips"
        )
    if isinstance(error, ModuleNotFoundError):  # the install for listening only leaves packages out
        return f"this needs {error.name}, which is not installed: in a checkout, run  pip install ."
    if isinstance(error, OSError):
        return f"{error.filename or 'output'}: {error.strerror or error}"
    return str(error) if isinstance(error, RecognizerError) else None


def _fail(message: str) -> None:
    from recognizer.cli.console import complain

    complain(message)
    sys.exit(1)


@click.group(
    cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="isolated-word-recognizer")
def main() -> None:
    """Train a small, offline recognizer for your own spoken words.

    \b
    Examples:
      recognizer demo
      recognizer decode seven.wav
      recognizer train my-words -o my.model
      recognizer decode -m my.model new.wav
    """
    _prepare_streams()
    atexit.register(gc.freeze)  # else Python frees each object at exit: a quarter of a second after compiling


def _prepare_streams() -> None:
    if sys.stderr is None:  # closed, and `print` would then mix the notes into the results
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115, PTH123
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # On Windows a pipe or a file gets a code page, which holds few of the world's words.
            narrow = sys.platform == "win32" or stream.encoding.lower() in ("ascii", "ansi_x3.4-1968")
            stream.reconfigure(encoding="utf-8" if narrow else None, errors="backslashreplace")
