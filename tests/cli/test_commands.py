"""The contract of train, evaluate, decode, table, info, adapt and demo."""

import json
import re
import shutil
import subprocess
import sys
import unicodedata

import pytest
import soundfile

import recognizer
from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import COMMANDS

ONE = DEMO_CORPUS / "1_f2_0.flac"


@pytest.fixture(scope="module")
def manifest(synthetic, tmp_path_factory):
    path = tmp_path_factory.mktemp("corpus") / "clips.csv"
    rows = [f"{c.path},{c.word},{c.speaker},{c.split}" for c in synthetic[0][::3] + synthetic[1]]
    path.write_text("\n".join(["path,word,speaker,split", *rows]))
    return path


@pytest.fixture(scope="module")
def model(four_digits, tmp_path_factory):
    four_digits.save(path := tmp_path_factory.mktemp("model") / "four.model")
    return path


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(command, name):
    assert f"recognizer {name}" in command(name, "--help").stdout.partition("Example")[2]


def test_train_and_evaluate_say_which_part_they_use(command, manifest, tmp_path):
    trained = command("train", manifest, "-o", tmp_path / "m", "--states", 6, "--mixtures", 2, "--no-augment")
    assert (trained.stdout, "training part (40 of 72" in trained.stderr) == ("", True)
    facts = json.loads(command("info", tmp_path / "m", "--json").stdout)
    assert (facts["clips"], facts["states"], facts["mixtures"]) == (40, 3 + 4 * 6, 2)

    tested = command("evaluate", tmp_path / "m", manifest, "--json")
    assert "test part (32 of 72" in tested.stderr
    assert "Warning" not in tested.stderr
    result = json.loads(tested.stdout)
    assert result["accuracy"] == result["correct"] / result["total"] > 0.9
    assert (
        "40 of the 72 test clips were also trained on"
        in command("evaluate", tmp_path / "m", manifest, "--all").stderr
    )


def test_words_in_any_script_come_back_as_they_were_typed(command, tmp_path):
    words = {"0": "null", "1": "007", "2": "crème brûlée", "3": "はい"}
    for digit, word in words.items():
        (folder := tmp_path / "words" / unicodedata.normalize("NFD", word)).mkdir(parents=True)
        shutil.copy(DEMO_CORPUS / f"{digit}_slt_0.flac", folder / "my take.WAV")
    command("train", tmp_path / "words", "-o", tmp_path / "m")
    takes = [DEMO_CORPUS / f"{digit}_slt_1.flac" for digit in words]
    lines = command("decode", "-m", tmp_path / "m", "--json", *takes).stdout.splitlines()
    assert [json.loads(line)["word"] for line in lines] == list(words.values())


def test_decode_goes_on_after_a_bad_file_and_exits_1(command, model, tmp_path):
    (empty := tmp_path / "empty.wav").touch()
    soundfile.write(silence := tmp_path / "silence.wav", [0.0] * 8000, 8000)
    result = command("decode", "-m", model, "--json", "--top", 2, empty, ONE, silence, code=1)
    bad, good, rejected = map(json.loads, result.stdout.splitlines())
    assert bad == {"file": str(empty), "error": f"{empty}: is empty"}
    assert list(good) == ["file", "word", "confidence", "start", "end", "alternatives", "threshold"]
    assert (good["word"], good["alternatives"][0]["word"], len(good["alternatives"])) == ("1", "1", 2)
    assert rejected["word"] is None
    assert command("decode", "-m", model, silence).stdout.startswith(f"{silence}: no word")
    assert "no word" not in command("decode", "-m", model, "--no-reject", silence).stdout


def test_decode_reads_standard_input_with_the_digit_model(command):
    assert command("decode", "-", stdin=ONE.read_bytes()).stdout.startswith("-: 1  (confidence")


def test_a_closed_standard_error_leaves_the_json_clean(tmp_path):
    line = [sys.executable, "-m", "recognizer", "decode", "--json", tmp_path / "gone.wav"]
    done = subprocess.run(["sh", "-c", '"$@" 2>&-', "sh", *line], capture_output=True, check=False)
    assert (done.returncode, list(json.loads(done.stdout))) == (1, ["file", "error"])


def test_the_threshold_can_be_moved_and_no_word_says_why(command, model):
    other = DEMO_CORPUS / "6_rms_0.flac"
    for clip, flags, threshold in (
        (other, [], recognizer.load(model).threshold),
        (ONE, ["--threshold", 1], 1),
    ):
        answer = json.loads(command("decode", "-m", model, *flags, "--json", clip).stdout)
        assert answer["word"] is None and answer["confidence"] <= answer["threshold"] == threshold
        line = command("decode", "-m", model, *flags, clip).stdout
        told = re.search(r"no word  \(nearest: (.), confidence (.*), threshold (.*), ", line)
        assert told[1] == answer["alternatives"][0]["word"]
        assert [float(told[2]), float(told[3])] == pytest.approx(
            [answer["confidence"], threshold], abs=0.0051
        )


def test_noise_lowers_the_accuracy(command, model, manifest, tmp_path):
    shutil.copy(ONE, tmp_path / "babble.flac")
    faint, loud = (
        json.loads(command("evaluate", model, manifest, "--noise", tmp_path, "--snr", snr, "--json").stdout)
        for snr in (50, -20)
    )
    assert faint["accuracy"] > 0.9 > 0.5 > loud["accuracy"]


def test_table_sets_each_kind_beside_the_paper(command, manifest):
    table = json.loads(command("table", manifest, "--no-augment", "--json").stdout)
    assert table["protocol"] == "official"
    assert {row["kind"]: row["published"] for row in table["rows"]} == {
        "gmm": 0.981,
        "discrete": 0.971,
        "dtw": 0.982,
    }
    assert all(row["accuracy"] > 0.8 and row["total"] == 32 for row in table["rows"])
    text = command(
        "table", manifest, "--kinds", "dtw", "--no-augment", "--protocol", "speakers", "--markdown"
    ).stdout
    assert "| dtw |" in text
    assert "this is the comparable test" in " ".join(text.split())


def test_a_table_on_trained_speakers_says_that_it_is_not_comparable(command, tmp_path):
    for clip in DEMO_CORPUS.glob("[01]_*_1.flac"):
        shutil.copy(clip, tmp_path)
    assert (
        "not comparable" in json.loads(command("table", tmp_path, "--kinds", "dtw", "--json").stdout)["note"]
    )


@pytest.mark.parametrize(("preset", "rows"), [("kenny", 14), ("bilmes", 4), ("1989", 12)])
def test_each_papers_comparison_runs(command, manifest, preset, rows):
    table = json.loads(command("table", manifest, "--preset", preset, "--no-augment", "--json").stdout)
    assert len(table["rows"]) == rows
    assert all(row["accuracy"] > 0.5 and row["parameters"] for row in table["rows"])
    assert all(0 <= row["p_value"] <= 1 for row in table["rows"][1:])


def test_info_finds_the_words_that_sound_alike(command, tmp_path):
    for word, digit, take in [("won", 1, 0), ("one", 1, 1), ("six", 6, 0), ("zero", 0, 0)]:
        shutil.copy(DEMO_CORPUS / f"{digit}_slt_{take}.flac", tmp_path / f"{word}.flac")
    command("train", tmp_path, "-o", tmp_path / "m")
    assert command("info", tmp_path / "m").stdout.partition("per frame)")[2].split()[:2] == ["one", "won"]


def test_adapt_writes_a_new_model(command, model, manifest, tmp_path):
    command("adapt", model, manifest, "-o", tmp_path / "m")
    assert json.loads(command("info", tmp_path / "m", "--json").stdout)["adaptation_clips"] == 40


def test_an_earlier_model_in_a_read_only_folder_is_refused_before_training(command, tmp_path, monkeypatch):
    (tmp_path / "m").touch()
    monkeypatch.setattr("os.access", lambda path, mode: False)
    assert "its folder is read-only" in command("train", "nowhere", "-o", tmp_path / "m", code=1).stderr


def test_the_demo_names_its_seven(command):
    text = command("demo").stdout
    assert "7_f2_0.wav: 7" in text
    assert float(text.partition("Accuracy ")[2].partition("%")[0]) > 90


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("train nowhere -o m", 1, "nowhere: no such file"),
        ("train . -o m", 1, "holds no audio files"),
        ("train . -o nowhere/m", 1, "its folder does not exist"),
        ("train . -o models/", 1, "models/: is a folder"),
        ("evaluate nothing.model .", 1, "nothing.model: cannot be read"),
        ("train . -o m --states 0", 2, "states must be"),
        ("train . -o m --kind dtw --mixtures 2", 2, "is not an option of the kind dtw"),
        ("table . --kinds gmm,hmm", 2, "kind must be one of"),
        ("evaluate digits . --snr 5", 2, "go together"),
        ("decode a.wav --threshold nan", 2, "not a number"),
    ],
)
def test_a_mistake_gets_a_message_and_its_exit_code(command, tmp_path, monkeypatch, line, code, message):
    monkeypatch.chdir(tmp_path)
    result = command(*line.split(), code=code)
    assert message in result.stderr
    assert not result.stdout
