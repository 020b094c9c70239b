"""`listen` with several models, wake words and outputs."""

import json
import signal
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soundfile

import recognizer
from tests import scenes
from tests.scenes import RATE, laid_out, said
from tests.servers import PATIENCE, Mosquitto, process, wait_until, web_hook

SAMPLES, _ = laid_out([said(digit, "m5") for digit in "0741"])


@pytest.fixture(autouse=True)
def _files(cepstral, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cepstral.save("a.model")
    soundfile.write("a.wav", SAMPLES, RATE)


def test_every_output_gets_the_words_of_both_models_after_the_wake_word(command, tmp_path):
    recognizer.train(scenes.takes("43"), jobs=1).save("b.model")
    with web_hook() as (address, requests), Mosquitto(tmp_path) as broker:
        messages = broker.subscribed()
        done = command(
            *("listen", "-m", "a.model", "-m", "b.model", "a.wav", "--wake", "7", "--json", "--verbose"),
            *("--on", "4", "sleep 0.2; echo $RECOGNIZER_WORD >> log", "--on", "0", "echo asleep >> log"),
            *(
                "--post",
                f"http://{address}",
                "--mqtt",
                f"mqtt://127.0.0.1:{broker.port}/word",
                "--keep",
                "kept",
            ),
        )
        wait_until(lambda: any(message.payload == b"offline" for message in messages))
    lines = list(map(json.loads, done.stdout.splitlines()))
    assert [line["word"] for line in lines] == list("741")
    assert list(lines[0]) == ["word", "confidence", "start", "end"]
    assert b"".join(body for _, _, body in requests) == done.stdout_bytes
    assert [json.loads(m.payload)["event_type"] for m in messages if m.topic == "word"] == list("741")
    assert Path("log").read_text() == "4\n" and "not awake: 0" in done.stderr and "Warning" not in done.stderr
    assert [recognizer.load("a.model").recognise(path).word for path in Path("kept/7").iterdir()] == ["7"]


@pytest.mark.parametrize("flags", [["--on", "seven", "true"], ["--wake", "seven"]])
def test_an_unknown_word_is_refused_at_the_start(command, flags):
    done = command("listen", "a.model", "a.wav", *flags, code=2)
    assert f"{flags[0]}: 'seven' is not one of the model's words" in done.stderr and not done.stdout


def test_other_commands_use_the_last_model_and_say_so(command):
    done = command("info", "-m", "digits-mfcc", "-m", "a.model", "--json")
    assert json.loads(done.stdout)["words"] == scenes.WORDS and "drops digits-mfcc" in done.stderr
    assert not command("info", "-m", "a.model").stderr


@pytest.mark.parametrize(("ended", "sent"), [(False, "SIGTERM"), (True, "SIGTERM"), (False, "SIGHUP")])
def test_a_command_takes_no_audio_and_a_signal_lets_it_finish(ended, sent):
    slow = "cat; echo noise; touch begun; sleep 1; touch done"
    arguments = "listen", "a.model", "-", "--rate", RATE, "--json", "--on", "1", slow
    heeding = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    with process(*arguments, stdin=subprocess.PIPE, preexec_fn=heeding) as listen:
        listen.stdin.write(np.int16(32767 * laid_out([said("0", "m5"), said("1", "m5")])[0]).tobytes())
        (listen.stdin.close if ended else listen.stdin.flush)()
        wait_until(Path("begun").exists)
        listen.send_signal(signal.Signals[sent])
        assert listen.wait(PATIENCE) == 0 and Path("done").exists()
        assert [json.loads(line)["word"] for line in listen.stdout][-1] == "1"
        assert listen.stderr.read() == b"noise\n"
