"""Bad takes, made from one voice of the demo corpus."""

from dataclasses import replace

import numpy as np
import pytest

from recognizer.audio.read import read, wav_bytes
from recognizer.audio.sound import Sound, fingerprint
from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.clip import Clip
from recognizer.corpus.load import load_corpus
from recognizer.errors import RecognizerError
from recognizer.training.adaptation import adapt
from recognizer.training.checks.review import Doubt, Review, by_word, review_labels, review_word
from recognizer.training.checks.take_shape import sketches
from recognizer.training.checks.takes import examine
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from recognizer.training.size import balancing_copies

RATE = 8000


def check_takes(clips):
    """What training would say of these clips, with their full paths and no cap, and without training."""
    takes, unusable, review = [], [], Review()
    for clip in clips:
        try:
            takes.append(examine(clip)[0])
        except RecognizerError as error:
            unusable.append(Doubt(clip.path, clip.word, str(error).removeprefix(f"{clip.path}: "), True))
    for fellows in by_word(takes).values():
        review.extend(review_word(fellows))
    return unusable + review_labels(review).doubts


def said(digit, take=0):
    samples = read(DEMO_CORPUS / f"{digit}_rms_0.flac").at(RATE)
    faster = np.interp(np.arange(0, len(samples), 0.96 + 0.02 * take), np.arange(len(samples)), samples)
    return 0.3 * faster / abs(faster).max()


def room(*parts, gain=1, pause=0.4):
    samples = np.concatenate([np.pad(part, round(pause * RATE)) for part in parts])
    samples += np.random.default_rng(len(samples)).normal(0, 5e-4, len(samples))
    return Sound((gain * samples).clip(-1, 1).astype(np.float32), RATE)


def corpus(*more):
    clips = [Clip(f"/c/{d}/{t}.wav", d, sound=room(said(d, t))) for d in "127" for t in range(3)]
    return clips + [Clip(f"/c/1/odd{n}.wav", "1", sound=sound) for n, sound in enumerate(more)]


def trained(clips, jobs=1, **options):
    warnings = []
    return train(clips, Options(**options), jobs=jobs, rejection=False, warn=warnings.append), warnings


FAULTS = {
    "holds no word, only background noise": lambda: room(np.zeros(RATE)),
    "holds no word, only a click": lambda: room(np.r_[0.5, -0.5]),
    "is clipped": lambda: room(said(1), gain=50),
    "lasts": lambda: room(*map(said, "345689"), pause=0),
    "sounds more like '2'": lambda: room(said(2, 4)),
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_bad_take_is_named_and_left_out(reason):
    bad = FAULTS[reason]()
    model, [warning] = trained(corpus(bad))
    assert warning.startswith(f"/c/1/odd0.wav: {reason}")
    [doubt] = model.about["doubtful"]
    assert (doubt["take"], doubt["word"], doubt["left_out"]) == ("odd0.wav", "1", True)
    assert model.about["takes"] == dict.fromkeys("127", 3)
    assert not model.front_end.clicks
    assert fingerprint(bad) not in model.fingerprints.tolist()
    assert list(map(str, check_takes(corpus(bad)))) == [warning]


def test_sound_takes_are_not_named_even_amid_long_silence():
    assert check_takes(corpus(room(said(1), pause=8))) == []


def test_a_memo_longer_than_a_clip_is_cut_and_known_again(tmp_path):
    path = tmp_path / "memo.wav"
    path.write_bytes(wav_bytes(room(*(said(3, take) for take in range(4)), pause=8)))
    model, [warning] = trained([*corpus(), Clip(str(path), "3")])
    assert "cut into 4 takes" in warning
    assert model.about["takes"]["3"] == 4
    assert fingerprint(read(path, max_seconds=99)) in model.fingerprints.tolist()


@pytest.mark.parametrize(("label", "digits"), [("pin", "16"), ("pin", "162"), ("one one one", "111")])
def test_a_phrase_with_pauses_is_not_cut(label, digits):
    assert check_takes([Clip("a.wav", label, sound=room(*map(said, digits)))]) == []


def test_a_memo_of_such_a_phrase_is_cut_between_the_phrases():
    [doubt] = check_takes([Clip("a.wav", "one six", sound=room(*map(said, "161616")))])
    assert "cut into 3 takes" in doubt.reason


def test_a_phrase_whose_pause_is_heard_only_at_times_is_kept_whole():
    phrases = [np.r_[said(1, n), np.zeros(RATE // 3 * (n % 2)), said(6, n)] for n in range(4)]
    [doubt] = check_takes([Clip("a.wav", "one six", sound=room(*phrases, pause=0.6))])
    assert "cut into 4 takes" in doubt.reason


def long_phrase(digits, take):
    words = (said(digit, take) for digit in digits)
    return np.concatenate(
        [word[slice(*np.flatnonzero(abs(word) > abs(word).max() / 20)[[0, -1]])] for word in words]
    )


@pytest.mark.parametrize("times", [2, 5])
def test_a_memo_of_a_long_phrase_is_cut_however_many_words_its_label_has(times):
    memo = room(*(long_phrase("162937", take % 4) for take in range(times)))
    [doubt] = check_takes([Clip("a.wav", "one six two nine three seven", sound=memo)])
    assert f"cut into {times} takes" in doubt.reason


def test_long_sentences_in_one_voice_are_not_taken_for_a_memo():
    sentences = (np.random.default_rng(seed).permutation(10) for seed in range(5))
    reading = room(*(long_phrase(digits, 0) for digits in sentences))
    assert check_takes([Clip("a.wav", "a long text of many words", sound=reading)]) == []


def test_memos_alone_make_a_model_that_names_new_takes():
    memos = [Clip(f"{d}.wav", d, sound=room(*(said(d, take) for take in range(4)))) for d in "127"]
    model = train(memos, Options(), jobs=1, warn=lambda message: None)
    assert model.about["takes"] == dict.fromkeys("127", 4)
    assert [result.word for result in model.results([room(said(d, 4)) for d in "127"])] == list("127")


def test_train_names_a_file_only_if_it_is_doubtful(tmp_path, command):
    def errors(clips):
        for clip in clips:
            path = tmp_path / clip.path[1:]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(wav_bytes(clip.sound))
        return command("train", tmp_path / "c", "-o", tmp_path / "m.model", "--jobs", 1).stderr

    assert ".wav" not in errors(corpus())
    named = errors(corpus(FAULTS["is clipped"]()))
    assert f"{tmp_path / 'c/1/odd0.wav'}: is clipped" in named
    assert named.count(".wav") == 1


def test_a_word_keeps_its_takes_if_all_are_bad_and_warnings_are_capped():
    model, warnings = trained([Clip(f"{n}.wav", "1", sound=room(said(1, n), gain=50)) for n in range(13)])
    assert model.about["takes"] == {"1": 13}
    assert warnings[10:] == ["and 3 more doubtful takes"]


def test_jobs_do_not_change_the_model(tmp_path):
    clips = corpus(FAULTS["sounds more like '2'"](), room(*map(said, "111")))
    for jobs in (1, 3):
        trained(clips, jobs)[0].save(tmp_path / str(jobs))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()


def test_adapting_checks_its_takes(four_digits):
    clips = [replace(clip, word="1") for clip in corpus(FAULTS["is clipped"]()) if clip.word == "1"]
    with pytest.warns(UserWarning, match="odd0.wav: is clipped"):
        assert adapt(four_digits, clips).about["adapted"] == {"1": 3}


def test_copies_make_up_for_unequal_takes():
    takes = {"a": 45, "b": 3, "c": 5}
    assert {takes[word] * (1 + n) for word, n in balancing_copies(takes).items()} == {135}
    assert balancing_copies({"a": 5, "b": 4}) == {"a": 12, "b": 15}


@pytest.mark.parametrize("size", [{"states": 100}, {"mixtures": 32}, {"kind": "discrete", "codewords": 1024}])
def test_a_size_beyond_the_takes_is_warned_of(size):
    _, [warning] = trained(corpus()[:2], augment=False, **size)
    assert "too many" in warning


@pytest.mark.parametrize("name", ["fsdd", "commands", "wake"])
def test_few_clips_of_a_sound_corpus_are_named(corpora, name):
    clips = load_corpus(corpora / name)
    assert len(check_takes(clips)) < 0.01 * len(clips)


def test_a_quick_take_of_a_brief_word_is_no_click():
    def vowel(seconds):
        time = np.arange(round(seconds * RATE)) / RATE
        return room(0.2 * sum(np.sin(2 * np.pi * 130 * k * time) for k in range(3, 8)) / 5)

    sounds = [*map(vowel, (0.04, 0.07, 0.08, 0.1, 0.12)), room(np.r_[0.5, -0.5])]
    assert [sketch.is_click for sketch in sketches(sounds)] == [True, *[False] * 4, True]
    doubts = check_takes([Clip(f"{number}.wav", "up", sound=sound) for number, sound in enumerate(sounds)])
    assert [doubt.path for doubt in doubts] == ["5.wav"]
    assert not check_takes(
        [Clip("a.wav", "up", "flite-slt", sound=sound) for sound in sounds[:1] + sounds[3:]]
    )
