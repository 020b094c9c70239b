"""The tutorials run from an empty folder, and print what they show."""

from pathlib import Path

import pytest

from recognizer.bundled import DEMO_CORPUS


def test_a_maker_switches_a_lamp_and_mends_a_false_alarm(follow, tmp_path):
    follow("docs/tutorial-commands.md", tmp_path)
    assert (tmp_path / "lamp.txt").read_text() == "on\n" and len(list(tmp_path.glob("*/_unknown_/*"))) == 1


def test_a_maker_starts_a_timer_from_five_templates(follow, tmp_path):
    follow("docs/tutorial-sentences.md", tmp_path)
    assert (tmp_path / "timers.log").read_text() == "started: 2 seconds\ndone: 2 seconds\n"


def test_a_student_follows_a_word_and_gets_its_pictures(follow, tmp_path):
    follow("docs/tutorial-hmm.md", tmp_path)
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        "transitions",
        "codebook",
        "trellis",
        "alignment",
    }


@pytest.mark.parametrize(
    "example",
    [
        "```python\nprint(1)  # prints: 2\n```",
        "```sh\nfalse\ntrue\n```",
        "```sh\necho yes\n```\n\n```text\nno  (confidence 1.00)\n```",
        "1. Serve:\n\n   ```sh\n   recognizer serve --no-such-flag\n   ```",
        f"```python\nopen('data/{DEMO_CORPUS.name}/manifest.csv')\n```",
    ],
    ids=["python", "shell", "output", "flag", "checkout"],
)
def test_a_wrong_example_is_noticed(example, follow, tmp_path):
    (page := Path(tmp_path, "page.md")).write_text(example)
    with pytest.raises(AssertionError):
        follow(page, tmp_path)
