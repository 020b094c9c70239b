"""Follows one page of the manual, as a reader with an installed package would: `python reader.py PAGE`.

It runs each `sh` and `python` block in order, in the current folder.
- A Python line that ends in `# prints: TEXT` must print just that.
- A Python or YAML block that begins `# NAME.py` or `# NAME.yaml` is saved under that name.
- A `text` block straight after an `sh` block shows what that prints, but for the numbers in brackets.
- Lines that set up a machine or need a checkout are passed over. See `stand_ins.py` for the microphone.
"""

import io
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

BLOCK = re.compile(
    r"^( *)```(sh|python|yaml)\n(.*?)^ *```(?:\n\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
SET_UP = re.compile(
    r"^\s*(pip|make|sudo|dask|pytest|python3 -m venv|\. \.venv|python (-m (benchmarks|models)|data/))\b.*",
    re.M,
)


def without_numbers(text):
    return [line.partition("  (")[0] for line in text.splitlines()]


def follow(page):
    text, names = page.read_text(encoding="utf-8"), {}
    for block in BLOCK.finditer(text):
        _, language, code, shown = block.groups()
        if language == "sh":
            printed = subprocess.check_output(["bash", "-ec", SET_UP.sub("", code)], text=True)
            assert not shown or without_numbers(printed) == without_numbers(shown), (code, printed)
            print(printed, end="")
        elif script := re.match(r"# (\w+\.(?:py|yaml))", code):
            Path(script[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            above = "\n" * text.count("\n", 0, block.start(3))  # so that a traceback points into the page
            with redirect_stdout(io.StringIO()) as output:
                exec(compile(above + code, str(page), "exec"), names)
            promised = re.findall(r"# prints: (.*)", code)
            assert not promised or output.getvalue().splitlines() == promised, (code, output.getvalue())


if __name__ == "__main__":
    follow(Path(sys.argv[1]))
