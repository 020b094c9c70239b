"""The commands, with a model of sentences."""

import json
import shlex
import sys

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer.audio.sound import Sound
from tests import scenes
from tests.scenes import by_flite

ROWS = {  # a file, what it says, and its cells `intent` and `slots`
    "five.wav": ("set a timer for five minutes", 'Start,"{""minutes"": 5.0}"'),
    "mislabelled.wav": ("set a timer for twenty minutes", 'Start,"{""minutes"": 15, ""hours"": 1}"'),
    "unlisted.wav": ("set a timer for nine minutes", 'Start,"{""minutes"": 9}"'),
    "kitchen.wav": ("turn on the light in the kitchen", ","),
    "other.wav": ("what is the weather like", ","),
}
CODES = """
language: en
intents: {Code: {data: [{sentences: ["{digit:a} {digit:b}"]}]}}
lists: {digit: {values: [0, 1, 6, 7]}}
"""


@pytest.fixture
def home(timer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    timer.save("timer.model")
    for name, (text, _) in ROWS.items():
        samples, rate = by_flite(text)
        soundfile.write(name, np.pad(samples, rate), rate)
    lines = (f"{name},{cells}\n" for name, (_, cells) in ROWS.items())
    (tmp_path / "meanings.csv").write_text("path,intent,slots\n" + "".join(lines))
    (tmp_path / "texts.csv").write_text(
        "path,text\n" + "".join(f"{n},{text}\n" for n, (text, _) in ROWS.items())
    )
    return tmp_path


def test_decode_and_info(command, home):
    heard, other = map(
        json.loads, command("decode", "timer.model", "five.wav", "other.wav", "--json").stdout.splitlines()
    )
    assert (heard["word"], heard["intent"], heard["slots"]) == (ROWS["five.wav"][0], "Start", {"minutes": 5})
    assert (other["word"], other["intent"], other["slots"]) == (None, None, {})
    assert 'minutes  ->  Start {"minutes": 5}' in command("decode", "timer.model", "five.wav").stdout
    facts = json.loads(command("info", "timer.model", "--json").stdout)
    assert (facts["intents"], facts["slots"]) == (["Start", "Switch"], ["kind", "minutes", "room", "state"])
    assert (
        facts["sentences"] == (2 * 3 + 2 * 2 * 2) * 3 * 2
        and "Start, Switch" in command("info", "timer.model").stdout
    )


def test_a_slot_reaches_a_command_only_through_the_environment(command, home, monkeypatch):
    monkeypatch.setenv("RECOGNIZER_SLOT_MINUTES", "stale")
    script = "import json, os; json.dump(dict(os.environ), open('seen.json', 'w'))"
    line = f'{shlex.join([sys.executable, "-c", script])} "$RECOGNIZER_SLOT_ROOM"'
    printed = json.loads(
        command("listen", "timer.model", "kitchen.wav", "--json", "--on", "Switch", line).stdout
    )
    seen, slots = json.loads((home / "seen.json").read_text()), printed["slots"]
    assert slots == {"state": "on", "room": "Kitchen; $(touch hacked)", "kind": "light"}
    assert (seen["RECOGNIZER_INTENT"], json.loads(seen["RECOGNIZER_SLOTS"])) == (printed["intent"], slots)
    assert seen["RECOGNIZER_SLOT_ROOM"] == slots["room"] and "RECOGNIZER_SLOT_MINUTES" not in seen
    assert not (home / "hacked").exists()
    assert (
        "did you mean 'Switch'"
        in command("listen", "timer.model", "five.wav", "--on", "switch", "x", code=2).stderr
    )


def test_evaluate_counts_the_understood_the_wrong_and_the_rejected(command, home):
    facts = json.loads(
        command("evaluate", "timer.model", "meanings.csv", "--json", "--report", "r.html").stdout
    )
    assert [facts[name] for name in ("understood", "wrong", "rejected", "unknown_rejected")] == [
        1 / 3
    ] * 3 + [0.5]
    assert facts["slots"] == {
        "hours": {"said": 1, "wrong": 0, "missed": 1, "added": 0},
        "minutes": {"said": 2, "wrong": 1, "missed": 0, "added": 0},
    }
    assert "has no slot named hours" in command("evaluate", "timer.model", "meanings.csv").stderr
    text = command("evaluate", "timer.model", "texts.csv", "--unknown", "other.wav").stdout
    assert "Understood 100.0% (3 of 3" in text and "0 of 2 got an answer" in text and "False alarms" in text


def test_slots_that_are_no_json_are_refused(command, home):
    (home / "bad.csv").write_text("path,intent,slots\nfive.wav,Start,minutes=5\n")
    assert (
        "five.wav: its slots must be a JSON object"
        in command("evaluate", "timer.model", "bad.csv", code=1).stderr
    )


def test_plot_alignment_shows_the_words(command, home):
    command("plot", "alignment", "five.wav", "-m", "timer.model", "-o", "a.svg")
    assert all(f">{word}</text>" in (home / "a.svg").read_text() for word in ("timer", "five", "minutes"))


@pytest.mark.parametrize("manifest", ["texts.csv", "meanings.csv"])
def test_adapt_learns_from_texts_or_from_meanings(command, home, timer, manifest):
    assert "skipped" in command("adapt", "timer.model", manifest, "-o", "mine.model").stderr
    before, after = (model.recognise("five.wav") for model in (timer, recognizer.load("mine.model")))
    assert after.slots == before.slots and after.alternatives[0].score > before.alternatives[0].score + 20


def test_cepstra_learn_connected_words_from_recordings_alone(command, tmp_path):
    (tmp_path / "codes.yaml").write_text(CODES)
    rng, rows = np.random.default_rng(0), ["path,text"]
    for number, voice in enumerate(scenes.VOICES * 4):
        digits = "".join(np.roll(scenes.WORDS, number // 8)[[0, rng.integers(4)]])
        soundfile.write(
            tmp_path / f"{number}.wav", scenes.laid_out([scenes.said(digits, voice)])[0], scenes.RATE
        )
        rows += [f"{number}.wav,{' '.join(digits)}"] * 2
    (tmp_path / "codes.csv").write_text("\n".join(rows))
    names = [tmp_path / name for name in ("codes.yaml", "codes.csv", "m.model")]
    assert (
        "from 0 synthetic sentences and 64 recorded"
        in command("train", *names[:2], "-o", names[2], "--features", "mfcc").stderr
    )
    sounds = [
        Sound(scenes.laid_out([scenes.said(code, "m5")])[0], scenes.RATE) for code in ("07", "61", "11")
    ]
    results = recognizer.load(names[2]).results(sounds, threshold=0)
    assert [result.slots for result in results] == [{"a": 0, "b": 7}, {"a": 6, "b": 1}, {"a": 1, "b": 1}]


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        (["--kind", "dtw", "--features", "mfcc"], 2, "kind is not an option of a model of sentences"),
        (["--unknown", "."], 2, "takes no counter-examples"),
        (["s.yaml"], 2, "one too many"),
        (["--language", "xx"], 1, "no known language"),
        (["--language", "ja"], 1, "'客': a voice of the language ja would only"),
    ],
)
def test_what_train_cannot_do_with_sentences_is_refused(command, tmp_path, monkeypatch, flags, code, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text("language: zh\nintents: {A: {data: [{sentences: [客]}]}}", "utf-8")
    assert message in command("train", "s.yaml", *flags, "-o", "m.model", code=code).stderr
    assert not (tmp_path / "m.model").exists()
