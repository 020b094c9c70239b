import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import espeakng_loader
import numpy as np
import pytest

import recognizer
from recognizer.audio.pitch import pitch
from recognizer.audio.sound import fingerprint
from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.load import load_corpus
from recognizer.errors import RecognizerError
from recognizer.synthesis import flite, voices
from recognizer.synthesis.takes import synthesise, synthetic_clips

FLITE = shutil.which("flite")


@pytest.fixture(autouse=True)
def few_voices(monkeypatch):
    """Four of espeak-ng, one of them breathy, and no flite."""
    for name, value in {"WOMEN": ["f2"], "MEN": ["m1", "klatt"], "FLITE_TAKES": 1}.items():
        monkeypatch.setattr(voices, name, value)
    monkeypatch.setenv("PATH", "")


def prints(words, **options):
    return [fingerprint(clip.load()) for clip in synthetic_clips(words, **options)]


def test_the_takes_say_their_words(tmp_path):
    synthesise(["zero", "seven"], tmp_path)
    clips, model = load_corpus(tmp_path), recognizer.load()
    assert len(clips) == 8 and len({clip.speaker for clip in clips}) == 4
    heard = [model.recognise(c.path, threshold=0).word == {"zero": "0", "seven": "7"}[c.word] for c in clips]
    assert sum(heard) >= 6


def test_takes_depend_on_no_other_word_or_thread():
    alone = prints(["six"])
    with ThreadPoolExecutor(3) as pool:
        assert [found[4:] for found in pool.map(prints, [[word, "six"] for word in "abc"])] == [alone] * 3
    assert len({*alone, *prints(["six"], seed=1)}) == 8


def test_a_second_run_adds_only_what_is_missing(tmp_path):
    (tmp_path / "six").mkdir()
    shutil.copy(DEMO_CORPUS / "7_f2_0.wav", tmp_path / "six/mine.wav")
    Path(synthesise(["six"], tmp_path)[1].path).unlink()
    kept = {path: path.read_bytes() for path in tmp_path.rglob("*.wav")}
    assert [clip.word for clip in synthesise(["six", "a/b", "six"], tmp_path)] == ["six"] + ["a/b"] * 4
    assert len(load_corpus(tmp_path)) == 9
    assert all(path.read_bytes() == content for path, content in kept.items())


def test_takes_that_would_hide_others_are_taken_back(tmp_path, monkeypatch):
    old = synthesise(["six"], tmp_path)
    readings = iter([old, []])
    monkeypatch.setattr("recognizer.synthesis.takes.load_corpus", lambda folder: next(readings))
    with pytest.raises(RecognizerError, match="would be skipped or misread"):
        synthesise(["ten"], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["six"] and len(load_corpus(tmp_path)) == 4


@pytest.mark.parametrize(
    ("word", "least", "most"), [("<break time='20s'/>a", 1.5, 10), ("[[_:]] a", 0.6, 5), ("a\x010A", 0.5, 5)]
)
def test_markup_is_read_out_and_not_obeyed(word, least, most):
    assert all(least < clip.load().seconds < most for clip in synthetic_clips([word]))


def test_the_language_is_spoken():
    english, basque = (next(synthetic_clips(["99"], code)).load().seconds for code in ("en", "EU"))
    assert english < 0.8 * basque


def test_a_long_path_to_the_data_does_no_harm(tmp_path, monkeypatch):
    expected, deep = prints(["six"]), tmp_path / ("é" * 100) / ("x" * 200)
    shutil.copytree(espeakng_loader.get_data_path(), deep, ignore=shutil.ignore_patterns("[!e]*_dict"))
    monkeypatch.setattr(espeakng_loader, "get_data_path", lambda: str(deep))
    assert prints(["six"]) == expected


@pytest.mark.skipif(not FLITE, reason="flite is not installed")
def test_flite_joins_in_for_english_alone(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(FLITE).parent))
    assert "flite-slt" in {clip.speaker for clip in synthetic_clips(["-lv café"])}
    assert len(prints(["ja"], language="de")) == 4 and not flite.can_say("да")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["yes", "..."], "'...' makes no sound"), ([" "], "empty"), (["a", "--language", "xx"], " de, el, en,")],
)
def test_a_mistake_is_named_and_writes_nothing(command, tmp_path, arguments, message):
    assert message in command("synthesise", *arguments, "-o", tmp_path / "new", code=1).stderr
    assert not (tmp_path / "new").exists()


def test_the_command_takes_any_text_and_doubts_another_script(command, tmp_path):
    told = command("synthesise", "-o", tmp_path, "--", "--help", "안녕").stderr
    assert "Added 8 takes in 4 voices" in told and "mispronounce 안녕;" in told
    assert {clip.word for clip in load_corpus(tmp_path)} == {"--help", "안녕"}


@pytest.mark.parametrize(
    ("word", "language", "fault"),
    [
        ("電気", "ja", "describe '電'.*in kana"),
        ("でんきを点けて", "ja", "describe '点'"),
        ("灯", "en", "describe '灯'"),
        ("でんき", "cmn", "describe 'で'"),
        ("kāi dēng", "zh", "describe 'ā'.*kai1"),
        ("نور", "de", "describe"),
        ("xin việt", "en", "describe 'ệ'"),
        ("lamp 💡", "en", "describe '💡'"),
        ("свет on", "en", "spell out 'свет'"),
        ("СТОП", "en", "spell out 'СТОП'"),
        ("denki", "ja", "spell out 'denki'"),
    ],
)
def test_text_that_the_voice_cannot_read_is_refused_and_nothing_is_written(tmp_path, word, language, fault):
    with pytest.raises(RecognizerError, match=f"^{word!r}: .* would only {fault}"):
        synthesise(["1", word], tmp_path, language)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("でんき TV", "ja"),
        ("開燈", "cmn"),
        ("불 켜", "ko"),
        ("свет СССР hello", "ru"),
        ("ন নভেম্বর", "bn"),
        ("ε φως", "el"),
        ("HDMI tv café 20° C++ w", "en"),
    ],
)
def test_abbreviations_lone_letters_and_the_languages_own_script_are_said(text, language):
    assert len(prints([text], language=language, voices=1)) == 1


@pytest.mark.parametrize(
    ("tag", "code"),
    {
        "de-DE": "de",
        "pt_BR.UTF-8": "pt-br",
        "EN-GB": "en-gb",
        "es-AR": "es",
        "zh-Hans-CN": "zh",
        "zh-Hant-HK": "yue",
        "sr-Latn-RS": "sr",
    }.items(),
)
def test_a_language_tag_or_a_locale_names_its_voice(tag, code):
    assert next(synthetic_clips(["1"], tag)).speaker == f"espeak-{code}-f2"


def test_the_american_spelling_of_the_command_works(command, tmp_path):
    command("synthesize", "ja", "--language", "de-DE", "-o", tmp_path)
    assert len(load_corpus(tmp_path)) == 4


@pytest.mark.skipif(not FLITE, reason="flite is not installed")
def test_takes_of_a_long_text_share_runs_of_flite_and_keep_their_own_speed(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(FLITE).parent))
    runs, spoken, speeds = [], flite._spoken, np.linspace(1.3, 0.6, 9)
    monkeypatch.setattr(flite, "_spoken", lambda text, how: runs.append(text) or spoken(text, how))
    cast = [voices.Delivery("", "slt", speed, 1.0, 1.0, 1.0, ".") for speed in speeds]
    takes = flite.say(long := "close the door of the garage", cast)
    lengths = [take.seconds for take in takes] * speeds
    assert np.ptp(lengths) < 0.04 * lengths.mean()
    flite.say("close", cast)
    assert runs == [long] * 3 + ["close"] * 9


@pytest.mark.skipif(not FLITE, reason="flite is not installed")
@pytest.mark.parametrize("voice", [*voices.FLITE_WOMEN, *voices.FLITE_MEN])
def test_each_voice_of_flite_follows_its_pitch_liveliness_and_ending(voice, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(FLITE).parent))
    usual = voices.Delivery("", voice, 1.0, 1.0, 1.0, 1.0, ".")
    changes = {}, {"pitch": 1.3}, {"liveliness": 0.5}, {"liveliness": 1.9}, {"ending": "?"}
    takes = flite.say("the lemon melon", [replace(usual, **change) for change in changes])
    plain, high, flat, lively, asking = (
        np.log(f0[np.isfinite(f0)]) for f0 in (pitch(t, 60, 400) for t in takes)
    )
    assert np.exp(np.median(high) - np.median(plain)) == pytest.approx(1.3, abs=0.08)
    assert np.ptp(np.quantile(lively, [0.15, 0.85])) > 1.5 * np.ptp(np.quantile(flat, [0.15, 0.85]))
    assert np.median(asking[-12:]) > np.median(plain[-12:]) + np.log(1.2)
