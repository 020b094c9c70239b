from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from recognizer import load
from recognizer.audio.read import read, wav_bytes
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import main
from recognizer.corpus.load import load_corpus

RATE = 16000


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sevens():
    return [read(DEMO_CORPUS / f"7_{voice}.flac").at(RATE) for voice in ("rms_0", "slt_0", "awb_1")]


def recording_of(sounds, hiss=3e-4):
    samples = np.concatenate([np.zeros(RATE), *(np.pad(sound, RATE // 2) for sound in sounds)])
    return wav_bytes(Sound(samples + np.random.default_rng(0).normal(0, hiss, len(samples)), RATE))


def run_split(content, word="seven", *flags):
    Path("takes.wav").write_bytes(content)
    return CliRunner().invoke(main, ["split", "takes.wav", word, "-o", "words", *flags])


def test_each_take_becomes_a_whole_clip_of_the_corpus():
    result = run_split(recording_of(sevens()), "seven", "--speaker", "ann")
    clips = load_corpus("words")
    assert (result.exit_code, result.stderr) == (0, "Added 3 clips of 'seven' to words\n")
    assert [(clip.word, clip.speaker) for clip in clips] == [("seven", "ann")] * 3
    for line, take in zip(result.stdout.splitlines(), sevens(), strict=True):
        sound = read(line.split()[0])
        assert sound.samples @ sound.samples == pytest.approx(take @ take, rel=0.01)
        assert sound.seconds < len(take) / RATE + 0.6


def test_a_second_run_overwrites_nothing():
    run_split(recording_of(sevens()))
    before = {path: path.read_bytes() for path in Path("words").rglob("*.wav")}
    run_split(recording_of(sevens()[::-1]))
    assert len(load_corpus("words")) == 6
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_breath_and_a_knock_are_left_out_but_a_quiet_take_is_not():
    noise, takes = np.random.default_rng(1).standard_normal(RATE // 2), sevens()
    breath, knock = 0.006 * noise * np.hanning(len(noise)), 0.3 * noise * np.exp(-np.arange(len(noise)) / 500)
    result = run_split(recording_of([knock, *takes, breath, 0.1 * takes[0]]))
    assert result.stderr.count("Left out") == 2
    assert len(load_corpus("words")) == 4


@pytest.mark.parametrize("word", ["../x", "<b>", "да", "lights on"])
def test_any_word_stays_a_word_inside_the_corpus(word):
    run_split(recording_of(sevens()[:1]), word)
    assert [clip.word for clip in load_corpus("words")] == [word]
    assert sorted(path.name for path in Path().iterdir()) == ["takes.wav", "words"]


@pytest.mark.parametrize(
    ("takes", "end", "word", "cause"),
    [(0, None, "a", "holds no word"), (3, -100, "a", "is truncated"), (3, None, " ", "cannot be empty")],
)
def test_bad_input_adds_nothing(takes, end, word, cause):
    result = run_split(recording_of(sevens()[:takes])[:end], word)
    assert result.exit_code == 1
    assert cause in result.stderr
    assert not Path("words").exists()


def test_a_corpus_that_cannot_be_written():
    Path("words").touch()
    result = run_split(recording_of(sevens()))
    assert result.exit_code == 1
    assert "cannot be written" in result.stderr


@pytest.mark.parametrize(
    ("seconds", "decay", "hiss"),
    [(0.02, 0.004, 3e-4), (0.02, 0.004, 0), (1.1, np.inf, 3e-4)],
    ids=["clicks", "clicks through a noise gate", "whistles"],
)
def test_sounds_that_are_no_speech_are_split_trained_and_heard(seconds, decay, hiss, command):
    time = np.arange(round(seconds * RATE)) / RATE
    sounds = [0.3 * np.sin(2 * np.pi * (1500 + 10 * n) * time) * np.exp(-time / decay) for n in range(10)]
    run_split(recording_of(sounds[::2], hiss), "sign")
    assert len(load_corpus("words")) == 5
    assert ".wav" not in command("train", "words", "-o", "m.model", "--jobs", 1).stderr
    Path("later.wav").write_bytes(recording_of(sounds[1::2], hiss))
    assert command("listen", "-m", "m.model", "later.wav").stdout.count("sign") == 5
    for level in (0, 1e-3, 0.1):
        assert load("m.model").recognise(np.random.default_rng(1).normal(0, level, RATE), RATE).word is None


@pytest.mark.parametrize("features", ["mfcc", "pretrained"])
def test_a_click_is_heard_beside_a_longer_word(features, command):
    time = np.arange(round(1.1 * RATE)) / RATE
    fade = np.minimum(1, 30 * np.minimum(time, time[::-1]))
    click = 0.5 * np.exp(-time[: RATE // 50] / 0.004)
    for word, pitch, swell in (("whistle", 1750, 0.2 * fade), ("click", 1400, click)):
        phases = [2 * np.pi * (pitch + 30 * n) * time[: len(swell)] for n in range(5)]
        run_split(recording_of(swell * np.sin(phases), hiss=7e-4), word)
    command("train", "words", "-o", "m.model", "--features", features, "--jobs", 1)
    assert command("listen", "-m", "m.model", "takes.wav").stdout.count("click") == 5


def test_every_take_is_saved_though_nobody_reads_the_output(monkeypatch):
    def closed(*_, **__):
        raise BrokenPipeError

    monkeypatch.setattr("click.echo", closed)
    run_split(recording_of(sevens()))
    assert len(load_corpus("words")) == 3


def test_a_phrase_is_cut_between_its_takes_and_not_at_its_own_pause():
    six = read(DEMO_CORPUS / "6_rms_0.flac").at(RATE)
    run_split(recording_of([sevens()[0], six] * 3), "seven six")
    assert len(load_corpus("words")) == 3
    assert "words of one" in run_split(recording_of([sevens()[0], six]), "seven six").stderr
