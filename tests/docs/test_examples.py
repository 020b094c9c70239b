"""The examples of each reference page run as typed, in a folder that holds the files which they name."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.lexicon import DIGIT_NAMES
from tests.docs.reader import BLOCK

ROOT = Path(__file__).parents[2]
RATE = 8000
REFERENCE = [path for path in sorted(ROOT.glob("docs/*.md")) if not path.name.startswith("tutorial")]
PAGES = [f"docs/{path.name}" for path in REFERENCE if BLOCK.search(path.read_text(encoding="utf-8"))]
DIGITS = {"yes": 6, "no": 0, "stop": 7}  # which stand in for these words


def takes(digit):
    return sorted(DEMO_CORPUS.glob(f"{digit}_*"))[:8]


def with_pauses(*words):
    return np.concatenate([np.zeros(RATE), *(np.r_[word, np.zeros(RATE)] for word in words)])


@pytest.fixture(scope="module")
def belongings(tmp_path_factory, whisper):
    """What the pages take a reader to have."""
    home, model = tmp_path_factory.mktemp("belongings"), recognizer.load()

    def write(name, samples):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(home / name, samples, RATE, format="WAV")

    def clearest(digit):
        return read(max(takes(digit), key=lambda path: model.recognise(path).confidence)).at(RATE)

    for word, digit in DIGITS.items():
        said = [read(path).at(RATE) for path in takes(digit)]
        for folders, some in {
            "my-words commands/train": said[:3],
            "new-takes commands/test": said[3:5],
        }.items():
            for folder in folders.split():
                for number, samples in enumerate(some, 1):
                    write(f"{folder}/{word}/{number}.wav", samples)
        write(f"{word}.m4a", with_pauses(*said[:3]))
    for name, digit in {
        "seven.wav": 7,
        "six.wav": 6,
        "new.wav": 6,
        "call.wav": 6,
        "new-words/six/1.wav": 6,
    }.items():
        write(name, clearest(digit))
    for name in (
        "pin.wav",
        "meeting.m4a",
        "radio/1.wav",
        "television/1.wav",
        "mistakes/1.wav",
        "kitchen/1.wav",
    ):
        write(name, with_pauses(*map(clearest, (4, 7, 1))))
    rows = (f"{path},{name}\n" for digit, name in enumerate(DIGIT_NAMES) for path in takes(digit)[:2])
    (home / "phrases.csv").write_text("path,word\n" + "".join(rows))
    (home / "names.txt").write_text("six\nnine\n")

    words = {word: takes(digit)[:3] for word, digit in (DIGITS | {"hey kitchen": 1, "lights on": 2}).items()}
    for name in ("my.model", "home.model", "commands.model", "my-words/studio.model"):
        recognizer.train(words, augment=False).save(home / name)
    recognizer.train(words | {"jarvis": takes(3)[:3]}, augment=False).save(home / "wake.model")
    recognizer.train(words, kind="lp", augment=False).save(home / "buried.model")  # sure to have dependencies
    return home


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run_and_print_what_they_say(page, follow, belongings, tmp_path):
    follow(page, shutil.copytree(belongings, tmp_path / "home"))


def test_the_readme_runs_with_no_more_than_three_memos_and_a_recording(follow, belongings, tmp_path):
    for name in ("yes.m4a", "no.m4a", "stop.m4a", "new.wav"):
        shutil.copy(belongings / name, tmp_path)
    digit, word, *_ = follow("README.md", tmp_path).splitlines()
    assert ".wav: 7  (confidence" in digit and word.startswith("stop  (confidence")


def test_an_install_from_git_holds_the_models(pip, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    pip("install", "--target", tmp_path, f"git+{ROOT.as_uri()}")
    assert {path.stem for path in tmp_path.glob("recognizer/share/models/*.model")} == {
        "digits",
        "digits-mfcc",
    }
