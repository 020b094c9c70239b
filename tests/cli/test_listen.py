import json
import os
import re
import select
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
from click.testing import CliRunner

import recognizer
from recognizer.audio.read import read, wav_bytes
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import main
from tests.microphone import playing

RATE = 16000
WORDS = ["7", "1", "0"]
PATIENCE = 120  # seconds; only a hang takes this long


def said(rate=RATE):
    return np.concatenate([np.pad(read(DEMO_CORPUS / f"{w}_rms_0.flac").at(rate), rate // 2) for w in WORDS])


def pcm(samples):
    return (samples * 32767).astype("<i2").tobytes()


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("listen") / "three.model"
    recognizer.train({word: sorted(DEMO_CORPUS.glob(f"{word}_*.flac")) for word in WORDS}, jobs=1).save(path)
    return str(path)


@pytest.fixture
def run(model):
    return lambda *flags, **options: CliRunner().invoke(main, ["listen", "-m", model, *flags], **options)


@pytest.fixture
def sounddevice(monkeypatch):
    module = mock.Mock(PortAudioError=type("PortAudioError", (Exception,), {}))
    listed = [
        ("Speakers", 0, 0),
        ("Built-in Mic", 0, 1),
        ("USB Mic", 0, 1),
        ("USB Mic (Café)", 1, 1),
        ("Mic", 1, 1),
    ]
    devices = [
        {"name": name, "hostapi": system, "max_input_channels": inputs, "default_samplerate": 48000.0}
        for name, system, inputs in listed
    ]
    module.query_devices.side_effect = lambda number=None, kind=None: (
        devices[number or 1] if kind else devices
    )
    module.query_hostapis.return_value = [{"name": "MME"}, {"name": "WASAPI"}]
    module.default.device = (1, 0)
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    return module


def first_column(result):
    return [line.split()[0] for line in result.stdout.splitlines()]


def test_json_of_a_recording_longer_than_a_clip_may_be(run, tmp_path):
    (path := tmp_path / "long.wav").write_bytes(wav_bytes(Sound(np.pad(said(8000), (60 * 8000, 0)), 8000)))
    result = run("--json", str(path))
    lines = list(map(json.loads, result.stdout.splitlines()))
    assert (result.exit_code, result.stderr) == (0, "")
    assert [line["word"] for line in lines] == WORDS
    assert all(list(line) == ["word", "confidence", "start", "end"] for line in lines)
    assert 60.3 < lines[0]["start"] < lines[0]["end"] < lines[1]["start"]


def test_wav_and_raw_pcm_on_standard_input(run):
    assert first_column(run("-", input=wav_bytes(Sound(said(44100), 44100)))) == WORDS
    assert first_column(run("-", input=pcm(said()))) == WORDS
    assert first_column(run("--rate", "8000", "-", input=pcm(said(8000)))) == WORDS


def test_hearing_no_word_is_a_success(run):
    result = run("--threshold", "1", "--rate", "16000", "-", input=pcm(said()))
    assert (result.exit_code, result.output) == (0, "")


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_pipe_gets_each_line_before_its_input_ends(model, flags):
    command = [sys.executable, "-m", "recognizer", "listen", "-m", model, *flags, "-"]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=buffered) as child:
        for word in WORDS:
            child.stdin.write(pcm(np.pad(read(DEMO_CORPUS / f"{word}_rms_0.flac").at(RATE), RATE * 2 // 5)))
            child.stdin.flush()
            assert select.select([child.stdout], [], [], PATIENCE)[0]
            line = child.stdout.readline().decode()
            assert (json.loads(line)["word"] if flags else line.split()[0]) == word
    assert child.returncode == 0


def test_the_microphone_is_heard_until_ctrl_c(run, sounddevice):
    device = playing(sounddevice, np.array_split(said(48000)[:, None], 100), then=KeyboardInterrupt)
    result = run()
    assert (result.exit_code, first_column(result)) == (130, WORDS)
    assert "Listening to Built-in Mic" in result.stderr
    assert "zeros" not in result.stderr
    device.close.assert_called_once()


def test_the_input_devices_are_listed(run, sounddevice):
    result = run("--list-devices")
    assert (result.exit_code, first_column(result)) == (0, ["1", "2", "3", "4"])
    assert result.stdout.splitlines()[0].split() == ["1", "Built-in", "Mic", "MME", "(default)"]


@pytest.mark.parametrize(("wanted", "number"), [("usb", 2), ("3", 3), ("CAFÉ", 3), ("mic", 4)])
def test_a_device_is_chosen_by_number_or_name(run, sounddevice, wanted, number):
    playing(sounddevice, [], then=KeyboardInterrupt)
    assert f"Listening to {sounddevice.query_devices()[number]['name']} at" in run("--device", wanted).stderr
    assert sounddevice.InputStream.call_args.kwargs["device"] == number


@pytest.mark.parametrize(
    ("wanted", "cause"), [("speakers", "no input"), ("0", "no input"), ("mi", "several")]
)
def test_an_unclear_device_points_to_the_list(run, sounddevice, wanted, cause):
    result = run("--device", wanted)
    assert (result.exit_code, cause in result.stderr, "--list-devices" in result.stderr) == (1, True, True)


def test_a_microphone_of_zeros_gets_one_warning_and_is_still_heard(run, sounddevice):
    blocks = np.array_split(np.pad(said(48000), (5 * 48000, 0))[:, None], 200)
    playing(sounddevice, blocks, then=KeyboardInterrupt)
    result = run()
    assert (result.stderr.count("only zeros"), first_column(result)) == (1, WORDS)


def test_no_microphone(run, sounddevice):
    sounddevice.query_devices.side_effect = sounddevice.PortAudioError("Error querying device -1")
    result = run()
    assert result.exit_code == 1
    assert result.stderr.startswith("Error: microphone: no input device")


def test_a_truncated_recording_gives_its_words_and_then_the_error(run, tmp_path):
    (path := tmp_path / "cut.wav").write_bytes(wav_bytes(Sound(said(), RATE))[:-100])
    result = run(str(path))
    assert (result.exit_code, first_column(result)) == (1, WORDS)
    assert result.stderr.startswith(f"Error: {path}: is truncated")


@pytest.mark.parametrize(
    ("flags", "code", "cause"),
    [
        (["gone.wav"], 1, "no such file"),
        (["-"], 1, "is empty"),
        (["--device", "usb", "-"], 2, "no FILE"),
        (["a.wav", "b.wav"], 2, "one too many"),
        (["--rate", "8000"], 2, "its own rate"),
        (["--rate", "16", "-"], 2, "not in the range"),
    ],
)
def test_mistakes(run, flags, code, cause):
    result = run(*flags, input=b"")
    assert (result.exit_code, result.stdout) == (code, "")
    assert cause in result.stderr


def test_verbose_explains_each_rejected_sound_on_standard_error(run):
    quiet, verbose = (
        run("--json", "--threshold", "1", "--rate", "16000", *flags, "-", input=pcm(said()))
        for flags in ([], ["--verbose"])
    )
    assert quiet.stdout == quiet.stderr == verbose.stdout == ""
    assert re.findall(r"no word  \(nearest: (.), confidence .*, threshold 1.0", verbose.stderr) == WORDS
