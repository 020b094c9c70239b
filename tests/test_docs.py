"""The Python examples of each page run in order, in a folder that holds the files which they name.

A line that ends in `# prints: TEXT` must print just that.
"""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS

ROOT = Path(__file__).parents[1]
RATE = 8000


def examples(page):
    """Each block, moved down to its line in the page so that a traceback points there."""
    text = page.read_text(encoding="utf-8")
    blocks = re.finditer(r"^```py(?:thon)?\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in blocks]


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if examples(page)]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model, pause = recognizer.load(), np.zeros(RATE)

    def takes(digit):
        return sorted(DEMO_CORPUS.glob(f"{digit}_*"))[:8]

    def clearest(digit):
        return read(max(takes(digit), key=lambda path: model.recognise(path).confidence)).at(RATE)

    for word, digit in (("yes", 6), ("no", 0)):
        Path("my-words", word).mkdir(parents=True)
        for number, path in enumerate(takes(digit)[:3], 1):
            soundfile.write(f"my-words/{word}/{number}.wav", *read(path))
    soundfile.write("seven.wav", clearest(7), RATE)
    soundfile.write("new.wav", clearest(6), RATE)
    soundfile.write("pin.wav", np.r_[pause, clearest(4), pause, clearest(7), pause, clearest(1), pause], RATE)
    model.save("my.model")
    Path("data").symlink_to(DEMO_CORPUS.parent)


def test_the_python_page_is_among_those_run():
    assert ROOT / "docs/python.md" in PAGES


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_they_say(page, readers_folder, capsys):
    names = {}
    for code in examples(page):
        exec(compile(code, str(page), "exec"), names)
        printed = capsys.readouterr().out.splitlines()
        if promised := re.findall(r"# prints: (.*)", code):
            assert printed == promised
