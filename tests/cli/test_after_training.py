import shlex
from dataclasses import replace

import pytest

from recognizer.bundled import DEMO_CORPUS
from recognizer.cli.after_training import verdict
from recognizer.corpus.clip import Clip


def said(model, speakers=1, takes=5, voice="voice", **about):
    clips = [Clip("a.wav", "1", f"{voice}{n}") for n in range(speakers)]
    return "\n".join(verdict(replace(model, about={"takes": {"1": takes}} | about), clips))


@pytest.mark.parametrize("new_speakers", [False, True])
def test_the_accuracy_comes_with_what_it_does_not_cover(four_digits, new_speakers):
    confusions = [["0", "2", 1], ["3", "2", 2]]
    held_out = {"correct": 17, "total": 20, "new_speakers": new_speakers, "confusions": confusions}
    text = said(four_digits, held_out=held_out)
    assert "Held-out accuracy 85.0% (17 of 20" in text
    assert "3 heard as 2 (2), 0 heard as 2 (1)" in text
    assert ("does not cover other voices" in text) != new_speakers


def test_synthetic_voices_are_not_called_unseen_speakers(four_digits):
    held_out = {"correct": 20, "total": 20, "new_speakers": True, "confusions": []}
    text = said(four_digits, voice="espeak-en-us-m", held_out=held_out)
    assert "mostly on synthetic voices" in text and "unseen speakers" not in text


def test_it_says_when_nothing_was_held_out(four_digits):
    assert "No takes could be held out" in said(four_digits)


@pytest.mark.parametrize(
    ("kind", "speakers", "takes", "pointed"),
    [("gmm", 2, 500, True), ("gmm", 20, 20, True), ("gmm", 20, 500, False), ("dtw", 1, 3, False)],
)
def test_a_small_corpus_is_pointed_to_the_pretrained_features(four_digits, kind, speakers, takes, pointed):
    assert ("--features pretrained" in said(replace(four_digits, kind=kind), speakers, takes)) == pointed


@pytest.mark.parametrize(("split", "following"), [("", "listen"), ("train", "evaluate")])
def test_train_ends_with_the_next_command_and_names_no_sound_take(command, tmp_path, split, following):
    parts = enumerate([split, split and "test"])
    rows = [f"{DEMO_CORPUS}/{digit}_slt_{take}.flac,{digit},{part}" for take, part in parts for digit in "01"]
    (corpus := tmp_path / "my words.csv").write_text("\n".join(["path,word,split", *rows]))
    text = command("train", corpus, "-o", model := tmp_path / "Ann's.model", "--no-augment").stderr
    printed = shlex.split(text.splitlines()[-1].partition(":")[2])
    assert printed[:4] == ["recognizer", following, "-m", str(model)]
    assert ".flac" not in text
    if following == "evaluate":
        assert "of 2;" in command(*printed[1:]).stdout


@pytest.mark.parametrize(
    ("flags", "line"),
    [
        ("--variance-floor 10", "100% of the variances are held at the floor"),
        ("--variance-floor 0.0001 --states 1 --mixtures 1", "\n0% of the variances are held at the floor"),
        ("--kind discrete", "% of the probabilities are held at the floor"),
        ("--kind ar", None),
        ("--kind dtw", None),
    ],
)
def test_train_says_how_much_was_floored(command, tmp_path, flags, line):
    rows = [f"{DEMO_CORPUS}/{digit}_slt_{take}.flac,{digit}" for take in "01" for digit in "01"]
    (corpus := tmp_path / "words.csv").write_text("\n".join(["path,word", *rows]))
    text = command("train", corpus, "-o", tmp_path / "m.model", "--no-augment", *flags.split()).stderr
    assert line in text if line else "floor" not in text
