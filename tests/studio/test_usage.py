import json
import shlex
import subprocess

import pytest

NOTHING = {"program": "listen", "wake": [], "actions": [], "address": "", "remote": False}


def command(studio, status=200, **choices):
    body = json.dumps(NOTHING | {"threshold": None, "anywhere": False} | choices)
    answer = studio.ask("POST", "command", body, status)
    return shlex.split(answer["command"]) if status == 200 else answer["error"]


def test_with_no_choice_it_only_listens(studio, folder):
    program, *rest = command(studio)
    assert rest == ["listen", "-m", str(folder / "studio.model")]
    assert b"version" in subprocess.check_output([program, "--version"], env={"PATH": ""})


@pytest.mark.parametrize(
    ("address", "flag"), [("https://home/hook?a&b", "--post"), ("MQTT://home", "--mqtt")]
)
def test_listen_gets_each_choice_as_one_argument(address, flag, studio, folder):
    line = """echo "it's $RECOGNIZER_WORD" > $(date)"""
    choices = {"wake": ["one"], "actions": [["six", line], ["one", " "]], "threshold": 0.9, "anywhere": True}
    assert command(studio, address=f" {address}", **choices)[4:] == [
        *("--wake", "one", "--on", "six", line, flag, address, "--threshold", "0.9", "--anywhere")
    ]


def test_serve_gets_only_the_flags_that_it_has(studio, folder):
    choices = {"program": "serve", "actions": [["six", "ls"]], "address": "http://home", "anywhere": True}
    assert command(studio, **choices)[1:] == ["serve", "-m", str(folder / "studio.model")]
    assert command(studio, wake=["one"], remote=True, **choices)[4:] == [
        *("--wake", "one", "--uri", "tcp://0.0.0.0:10400", "--anywhere")
    ]


def test_what_would_not_run_is_refused(studio, folder):
    assert "must begin with" in command(studio, 400, address="home/hook")
    assert "not one of the model's words" in command(studio, 400, wake=["unrecorded"])
    assert "incomplete" in studio.ask("POST", "command", "{}", 400)["error"]
