"""Writing a command that the user can paste into their shell."""

import os
import re
import shlex
import sys


def command_line(*arguments: str | os.PathLike[str]) -> str:
    """A `recognizer` command to print, which can be pasted into the user's shell."""
    windows = sys.platform == "win32" and "MSYSTEM" not in os.environ  # Git Bash sets that
    quote = _windows_quoted if windows else shlex.quote
    return " ".join(["recognizer", *(quote(os.fspath(argument)) for argument in arguments)])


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
