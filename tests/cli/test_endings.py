"""Pipes that close, too little memory, and arguments that mean something else than the user thinks."""

import os
import subprocess

import pytest

from tests.scenes import path
from tests.servers import RECOGNIZER


def run_into_a_closed_pipe(stream, *arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as closed:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: closed}
        return subprocess.run([*RECOGNIZER, *arguments], **pipes)


@pytest.mark.parametrize("name", ["listen", "decode"])
def test_a_reader_that_stops_ends_the_command_quietly(name):
    done = run_into_a_closed_pipe("stdout", name, "-m", "digits-mfcc", path("7", "m1"))
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_work_is_done_though_nobody_reads_the_notes(tmp_path):
    done = run_into_a_closed_pipe("stderr", "synthesise", "{ja}", "--language", "de", "-o", tmp_path)
    assert done.returncode == 0 and list(tmp_path.rglob("*.wav"))


@pytest.mark.parametrize("megabytes", [60, 250])
def test_too_little_memory_is_named(megabytes, cepstral, tmp_path):
    cepstral.save(model := tmp_path / "m.model")
    limited = ["sh", "-c", f'ulimit -v {megabytes * 1000}; exec "$@"', "sh", *RECOGNIZER]
    needs_llvm = "listen", "--anywhere", "-m", model, path("7", "m1")
    done = subprocess.run([*limited, *needs_llvm], capture_output=True)
    assert done.returncode == 1 and b"Error: there is not enough memory" in done.stderr


def test_a_template_among_typed_words_is_pointed_to_sentences(command, tmp_path):
    said = command("synthesise", "zeit {1..60}", "ja (gut)", "--language", "de", "-o", tmp_path).stderr
    assert "'zeit {1..60}': the brackets" in said and "SENTENCES.yaml" in said


@pytest.mark.parametrize(("name", "warned"), [("r.pdf", True), ("r.HTM", False)])
def test_a_report_under_the_name_of_another_format_gets_a_warning(name, warned, command, tmp_path):
    (tmp_path / "in.csv").write_text(f"path,word\n{path('7', 'm1')},7\n")
    said = command("evaluate", "digits-mfcc", tmp_path / "in.csv", "--report", tmp_path / name).stderr
    assert ("is a web page" in said) == warned
