"""The studio's last step: the `listen` or `serve` command that puts its model to use. It is only shown."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from recognizer.errors import RecognizerError
from recognizer.listening import streams
from recognizer.listening.wake import known_word
from recognizer.model.model import Model
from recognizer.outputs.command import slot_variable
from recognizer.shell import standalone_command_line

OUTPUT_FLAGS = {"http": "--post", "https": "--post", "mqtt": "--mqtt", "mqtts": "--mqtt"}  # by a URL's scheme
FOR_OTHER_MACHINES = "tcp://0.0.0.0:10400"


def command_for(model: Model, path: Path, choices: Mapping[str, Any]) -> str:
    """The command for the page's `choices`, which use.js makes.

    Their `actions` hold a shell command for some words or intents. Their `address` is a URL that gets all.
    """
    wake = [part for word in choices["wake"] for part in ("--wake", known_word(word, model.names))]
    flags = [] if choices["threshold"] is None else ["--threshold", f"{choices['threshold']:g}"]
    if choices["program"] == "serve":  # where only wake words are sought inside talk
        flags += ["--anywhere"] * (choices["anywhere"] and bool(wake))
        uri = ["--uri", FOR_OTHER_MACHINES] * choices["remote"]
        return standalone_command_line("serve", "-m", path, *wake, *uri, *flags)
    flags += ["--anywhere"] * choices["anywhere"]
    actions = {known_word(word, model.names): line for word, line in choices["actions"] if line.strip()}
    outputs = [part for word, action in actions.items() for part in ("--on", word, action)]
    if address := choices["address"].strip():
        if not (flag := OUTPUT_FLAGS.get(address.partition("://")[0].lower())):
            raise RecognizerError("the address must begin with http://, https://, mqtt:// or mqtts://")
        outputs += flag, address
    return standalone_command_line("listen", "-m", path, *wake, *outputs, *flags)


def abilities(model: Model) -> dict[str, Any]:
    """What the page must know to offer only what works."""
    return {
        "vocabulary": list(model.names),
        "slots": list(map(slot_variable, model.grammar.slot_names)) if model.grammar else [],
        "spots": model.decoder.first_pass is not None,
        "too_short": streams.too_short([model.decoder]),
    }
