import io
import shlex
import sys

import pytest

from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import main
from recognizer.shell import command_line


def test_a_posix_shell_gets_each_argument_back():
    arguments = ["decode", "it's $HOME; `x`.wav", "*"]
    assert shlex.split(command_line(*arguments)) == ["recognizer", *arguments]


@pytest.mark.parametrize(
    ("variable", "argument", "printed"),
    [
        (None, r"C:\wörter\a.model", r"C:\wörter\a.model"),
        (None, r"C:\Ann's words\a&b", r'''"C:\Ann's words\a&b"'''),
        (None, "Ann's $5", "'Ann''s $5'"),
        ("PROMPT", "$5 words\\", r'"$5 words\\"'),
        ("PROMPT", "a%OS%b", '"a"^%"OS"^%"b"'),
        ("MSYSTEM", r"C:\a", r"'C:\a'"),
    ],
)
def test_each_shell_of_windows_gets_its_own_quotes(monkeypatch, variable, argument, printed):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr("os.environ", {variable: "1"})
        assert command_line(argument) == f"recognizer {printed}"


def test_redirected_output_is_utf8_on_windows(monkeypatch, tmp_path):
    (path := tmp_path / "はい.wav").write_bytes((DEMO_CORPUS / "7_f2_0.wav").read_bytes())
    arguments, redirected = ["decode", str(path)], io.TextIOWrapper(io.BytesIO(), "cp1252")
    main(arguments, standalone_mode=False)  # so that nothing is first imported on a pretended Windows
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stdout", redirected)
        patch.setattr(sys, "stderr", io.StringIO())
        main(arguments, standalone_mode=False)
    assert "はい.wav: 7" in redirected.buffer.getvalue().decode()
