"""The spelling check, from training to the answer."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer.audio.read import read
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip
from recognizer.corpus.load import load_corpus
from recognizer.pretrained import weights
from recognizer.pretrained.text_decoder import TextDecoder
from recognizer.rejection.regression import log_odds_of
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training.families import FAMILIES
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from tests import scenes
from tests.scenes import by_flite as said

PRETRAINED = Options(features="pretrained")
UNCHECKED = FAMILIES["whisper-base"]._replace(checks_spelling=False)
OPPOSITES = {
    "unlock the front door": "lock the front door",
    "turn on lights in the office": "turn off lights in the office",
    "set brightness to 15 percent": "set brightness to 50 percent",
    "set a timer for 5 minutes": "set a timer for 9 minutes",
}


def typed(words, language="en", **more):
    return list(synthetic_clips(words, language, voices=5, **more))


def alone(sound):
    return np.pad(sound.samples, round(1.2 * sound.rate))


@pytest.fixture(scope="module")
def commands(once):
    return once("commands", lambda: train(typed(OPPOSITES), PRETRAINED, jobs=1))


@pytest.fixture
def checked(monkeypatch):
    """The clips that the decoder is given from now on."""
    given, score = [], TextDecoder.score
    monkeypatch.setattr(
        TextDecoder, "score", lambda self, clips, texts: given.extend(clips) or score(self, clips, texts)
    )
    return given


@pytest.mark.parametrize(("own", "opposite"), OPPOSITES.items())
def test_a_phrase_is_heard_and_its_opposite_is_not(commands, own, opposite):
    sounds = [said(own), said(opposite)]
    assert [result.word for result in commands.results(sounds)] == [own, None]
    assert [scenes.heard(commands, alone(sound), sound.rate) for sound in sounds] == [[own], []]


def test_each_measure_of_the_check_speaks_for_the_phrase_that_was_said(commands):
    sounds = [said("set a timer for 5 minutes"), said("set a timer for fine minerals", "kal16")]
    spelt = replace(commands, verifier=None).decoder.clips(sounds).spelt._asdict()
    assert not spelt.pop("one_word").any()
    assert {name for name, (good, bad) in spelt.items() if good <= bad} == {"closing"}
    longer = replace(commands, verifier=None).decoder.clips(
        [said("set a timer for 5 minutes and 10 seconds")]
    )
    assert longer.spelt.closing < spelt["closing"][0]


def test_real_opposites_do_not_fire(commands, corpora):
    paths = [corpora / "home" / f"{name}.opus" for name in ("006", "026", "018", "022")]
    assert [commands.recognise(path).word for path in paths] == [
        None,
        None,
        None,
        "set a timer for 5 minutes",
    ]
    heard = [scenes.heard(commands, alone(sound), sound.rate) for sound in map(read, paths)]
    assert heard == [[], [], [], ["set a timer for 5 minutes"]]


def test_a_sound_that_could_not_pass_is_not_checked(commands, checked):
    hiss = Sound(np.float32(np.hanning(8000) * np.random.default_rng(0).normal(0, 0.1, 8000)), 16_000)
    assert commands.results([hiss])[0].word is None and not checked
    assert scenes.heard(commands, scenes.laid_out([scenes.talk(20)])[0], anywhere=True) == []
    assert len(checked) <= 1
    checked.clear()
    assert commands.results([said("unlock the front door")])[0].word and len(checked) == 1


def test_a_lower_threshold_lets_through_no_sound_that_was_not_checked(commands, checked):
    strict = replace(commands, verifier=replace(commands.verifier, threshold=0.99999))
    sound = said("turn off lights in the office")
    assert strict.results([sound])[0].confidence == commands.results([sound])[0].confidence
    checked.clear()
    amid_talk = scenes.laid_out(
        [scenes.LEVEL * sound.at(scenes.RATE) / sound.samples.std()], lambda n: scenes.talk(3, n)
    )[0]
    heard = list(strict.stream([amid_talk], scenes.RATE, threshold=0, anywhere=True))
    assert heard and not checked and max(result.confidence for result in heard) <= 0.1


def test_a_clip_that_is_longer_than_whispers_window_is_checked(commands, checked):
    samples, rate = said("unlock the front door")
    unguarded = replace(commands, verifier=None)
    assert unguarded.recognise(np.r_[samples, np.zeros(31 * rate), samples], rate).word and checked


def test_rescoring_finds_the_words_that_the_synthesiser_says_badly(corpora):
    clips = load_corpus(corpora / "languages" / "numbers-ar")[:8]
    model = train(typed([clip.word for clip in clips], "ar"), PRETRAINED, rejection=False, jobs=1)

    def right(model):
        results = model.results([clip.load() for clip in clips])
        return sum(result.word == clip.word for result, clip in zip(results, clips, strict=True))

    assert right(model) >= right(replace(model, spelling=None)) + 2


def test_with_many_real_takes_only_phrases_are_checked(monkeypatch):
    monkeypatch.setattr("recognizer.training.training_set.MANY_TAKES", 2)
    clips = [Clip(v, text, sound=said(text, v)) for text in ("stop", "open the door") for v in ("awb", "rms")]
    assert set(train(clips, PRETRAINED, rejection=False, jobs=1).spelling.words) == {"open the door"}


def test_only_a_label_that_spells_its_takes_is_checked_and_the_others_work_as_with_no_check():
    takes = scenes.takes("017", ["awb", "rms", "slt"])
    labels = {"7": "seven", "1": "wake", "0": "?!"}
    clips = [Clip(str(path), labels[digit]) for digit, paths in takes.items() for path in paths]
    model, plain = (train(clips, PRETRAINED, family=family, jobs=1) for family in (None, UNCHECKED))
    assert set(model.spelling.words) == {"seven"} and list(model.about["unchecked"]["unheard"]) == [
        "?!",
        "wake",
    ]
    one, other = (m.recognise(scenes.path("1", "m5")) for m in (model, plain))
    assert one.word == "wake" and one.confidence == pytest.approx(other.confidence)
    assert model.verifier.rivals is None and set(plain.verifier.rivals.words) == {"seven"}


def test_a_typed_label_counts_if_it_was_the_text_though_whisper_cannot_read_the_voice():
    takes = typed(["تَكْبِير", "خَلْف"], "ar")
    takes = [replace(clip, word="back") if clip.word == "خَلْف" else clip for clip in takes]
    model, plain = (train(takes, PRETRAINED, family=family, jobs=1) for family in (None, UNCHECKED))
    assert (model.language, set(model.spelling.words)) == ("ar", {"تَكْبِير"})
    sound = takes[-1].load()
    margins = [
        log_odds_of(m.results([sound])[0].confidence) - log_odds_of(m.threshold) for m in (model, plain)
    ]
    assert margins[0] == pytest.approx(margins[1], abs=0.01)


def test_a_rejected_take_passes_once_it_is_trained_on():
    takes = list(synthetic_clips(["seven"], voices=10))
    accent = Clip("mine", "seven", sound=said("zayfoon", "slt"))
    before, after = (train(some, PRETRAINED, jobs=1) for some in (takes, [*takes, accent]))
    assert [m.results([accent.load()])[0].word for m in (before, after)] == [None, "seven"]
    assert [result.word for result in after.results([said("seven"), said("eleven")])] == ["seven", None]


@pytest.mark.parametrize("family", [None, UNCHECKED])
def test_no_take_helps_to_guard_the_model_that_it_is_held_out_from(family, monkeypatch):
    guarded, set_threshold = [], []
    for name in ("spelling", "rivals"):
        method = getattr(recognizer.training.guards.Guards, name)
        monkeypatch.setattr(
            f"recognizer.training.guards.Guards.{name}",
            lambda self, data, method=method: guarded.append(len(data.clips)) or method(self, data),
        )
    monkeypatch.setattr("recognizer.training.near_words.MOST_EACH", 4)
    monkeypatch.setattr(
        "recognizer.training.calibration.threshold_for", lambda odds, *_: set_threshold.extend(odds) or 0.5
    )
    clips = [Clip(str(path), "seven") for path in scenes.takes("7", scenes.VOICES[3:])["7"]]
    train(clips, PRETRAINED, family=family, jobs=1)
    assert len(set_threshold) == 5 and sorted(guarded)[:11] == [4] * 10 + [5]


@pytest.fixture
def seven(tmp_path):
    for label in ("7", "wake"):
        (tmp_path / "words" / label).mkdir(parents=True)
        for path in scenes.takes("70", ["awb", "slt"])["7" if label == "7" else "0"]:
            shutil.copy(path, tmp_path / "words" / label)
    return tmp_path / "words", "-o", tmp_path / "m.model", "--features", "pretrained", "--jobs", 1


@pytest.mark.parametrize(
    ("flags", "language", "line"),
    [
        (
            [],
            None,
            "1 of 2 words. It does not hear these names in their takes: wake. If they are not English",
        ),
        (
            ["--language", "en_GB.UTF-8"],
            "en-gb",
            "1 of 2 words. It does not hear these names in their takes: wake.\n",
        ),
        (["--language", "eo"], "eo", "0 of 2 words. It lacks the language eo.\n"),
    ],
)
def test_training_and_info_tell_the_language_and_what_is_checked(command, seven, flags, language, line):
    assert f"Whisper checks the spelling of {line}" in command("train", *seven, *flags).stderr
    facts = json.loads(command("info", seven[2], "--json").stdout)
    assert (facts["language"], facts["checked_words"]) == (language, [] if language == "eo" else ["7"])
    assert (language or "not known") in command("info", seven[2]).stdout.splitlines()[2]


def test_a_language_must_be_a_code(command, seven):
    assert "such as de" in command("train", *seven, "--language", "german", code=2).stderr


def test_a_cepstral_model_knows_its_language_too():
    assert [train(typed(["1"], code), Options(), jobs=1).language for code in ("pt-BR", "en")] == [
        "pt-br",
        "en",
    ]


def test_offline_with_only_the_weights_a_model_is_trained_with_no_check_and_a_stored_one_checks(
    command, seven, commands, whisper, tmp_path, monkeypatch
):
    from recognizer.pretrained.tokenizer import tokenizer

    (folder := tmp_path / "networks" / whisper).mkdir(parents=True)
    (folder / "model.safetensors").symlink_to(weights.obtained(whisper))
    variables = {"RECOGNIZER_NETWORKS": folder.parent, "HF_HUB_CACHE": tmp_path, "HF_HUB_OFFLINE": 1}
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    tokenizer.cache_clear()
    [line] = [line for line in command("train", *seven).stderr.splitlines() if "spelling" in line]
    assert "no spelling check" in line and "recognizer download whisper-base" in line
    assert recognizer.load(seven[2]).spelling is None
    assert commands.as_stored().results([said("lock the front door")])[0].word is None
