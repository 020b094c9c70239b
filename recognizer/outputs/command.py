"""Running shell commands. What was said is passed only in the environment, so it is never run as code."""

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from time import monotonic

from recognizer.corpus.text import normal_word
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.outputs.base import Output, json_fields

SLOT_PREFIX = "RECOGNIZER_SLOT_"
STANDARD_ERROR = 2  # where a command's output goes, since our own holds only the words


class Commands(Output):
    """Runs shell commands, given as `{word: command}` or as such pairs. A sentence goes by its intent.

    A word's commands run in turn, and share the time limit.
    """

    name = "the command"

    def __init__(self, commands: Mapping[str, str] | Iterable[tuple[str, str]]) -> None:
        self._commands: dict[str | None, list[str]] = {}
        for word, command in commands.items() if isinstance(commands, Mapping) else commands:
            if not (isinstance(word, str) and isinstance(command, str) and command.strip()):
                raise RecognizerError(f"the command for {word!r} must be a line for the shell")
            self._commands.setdefault(normal_word(word), []).append(command)
        self._running: subprocess.Popen[bytes] | None = None

    def wants(self, result: Result) -> bool:
        return result.name in self._commands

    def send(self, result: Result, seconds: float) -> None:
        deadline, statuses = monotonic() + seconds, []
        for command in self._commands[result.name]:
            self._running = process = subprocess.Popen(
                command,
                shell=True,
                env=_environment(result),
                stdin=subprocess.DEVNULL,  # ours may be the audio
                stdout=STANDARD_ERROR,
                start_new_session=True,
            )
            try:
                statuses.append(process.wait(deadline - monotonic()))
            except subprocess.TimeoutExpired:
                _kill(process)
                raise TimeoutError(f"it took over {seconds:g} s, and was stopped") from None
            if self._running is None:
                return
        if any(statuses):
            raise ChildProcessError(f"it ended with status {next(filter(None, statuses))}")

    def close(self) -> None:
        process, self._running = self._running, None
        if process and process.poll() is None:
            _kill(process)


def slot_variable(name: str) -> str:
    return SLOT_PREFIX + re.sub(r"\W", "_", name).upper()


def _environment(result: Result) -> dict[str, str]:
    """Ours, less any slots that it holds: one that was not said must be unset."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith(SLOT_PREFIX)}
    variables["RECOGNIZER_WORD"] = str(result.word)
    variables["RECOGNIZER_CONFIDENCE"] = str(json_fields(result)["confidence"])
    if result.intent is not None:
        variables["RECOGNIZER_INTENT"] = result.intent
        variables["RECOGNIZER_SLOTS"] = json.dumps(result.slots, ensure_ascii=False)
    for name, value in result.slots.items():
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        variables[slot_variable(name)] = text
    return variables


def _kill(process: subprocess.Popen[bytes]) -> None:
    """Kills the process and all that it has started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
