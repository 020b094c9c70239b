"""Writing a command that the user can paste into their shell."""

import os
import re
import shlex
import sys
import sysconfig
from shutil import which


def command_line(*arguments: str | os.PathLike[str]) -> str:
    """A `recognizer` command to print, which can be pasted into the user's shell."""
    return _joined("recognizer", *arguments)


def standalone_command_line(*arguments: str | os.PathLike[str]) -> str:
    """The same for a new terminal, in which our environment is not activated."""
    script = which("recognizer", path=sysconfig.get_path("scripts"))
    line = _joined(*([script] if script else [sys.executable, "-m", "recognizer"]), *arguments)
    # PowerShell takes a quoted program for a mere string.
    return "& " * (_is_windows() and "PROMPT" not in os.environ and line[0] in "'\"") + line


def _joined(*parts: str | os.PathLike[str]) -> str:
    quote = _windows_quoted if _is_windows() else shlex.quote
    return " ".join(quote(os.fspath(part)) for part in parts)


def _is_windows() -> bool:
    return sys.platform == "win32" and "MSYSTEM" not in os.environ  # Git Bash sets that


def _windows_quoted(text: str) -> str:
    """Double quotes suit both cmd and PowerShell, but each still expands a few characters in them."""
    if re.fullmatch(r"[\w.:/\\-]+", text):
        return text
    in_cmd = "PROMPT" in os.environ  # cmd sets it, and PowerShell does not
    if not in_cmd and re.search('[$`"“”„]', text):
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"
    # A backslash before a quote would escape it.
    pieces = text.split("%") if in_cmd else [text]
    return "^%".join('"' + re.sub(r"\\+$", r"\g<0>\g<0>", piece).replace('"', '""') + '"' for piece in pieces)
