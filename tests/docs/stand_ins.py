"""The `recognizer` command, for examples that need what a test does not have.

The file that MICROPHONE names stands in for the microphone. A command that would run for ever, or reach
another machine, only has its arguments checked. To save time, a model of sentences learns from fewer.
"""

import os
import sys
from importlib import import_module
from pathlib import Path

import click

from recognizer.cli import main

SERVERS = ("serve", "studio")
OUTSIDE = {"--mqtt", "--post", "--scheduler", "--device", "--list-devices"}

name, *arguments = sys.argv[1:]
command = main.get_command(click.Context(main), name)
for option in command.params:
    option.callback = (
        None if "--list-devices" in option.opts else option.callback
    )  # it acts while it is parsed
given = command.make_context(name, list(arguments))
if name == "train" and arguments[0].endswith(".yaml"):
    import_module("recognizer.training.sentences").TIMES_SAID = 4
if name == "import-home-assistant":
    Path(given.params["output"]).write_text("{language: en, intents: {On: {data: [sentences: [turn on]]}}}")
elif name not in SERVERS and OUTSIDE.isdisjoint(arguments):
    names_no_file = name == "listen" and not given.params["arguments"]
    main([name, *arguments, *[os.environ["MICROPHONE"]] * names_no_file], prog_name="recognizer")
