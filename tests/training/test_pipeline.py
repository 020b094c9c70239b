"""From clips to a model, for every kind and option, and for data that is scarce or broken."""

import sys
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from recognizer.audio.sound import Sound
from recognizer.compute import pool
from recognizer.corpus.clip import Clip
from recognizer.decoding import many_clips
from recognizer.errors import RecognizerError
from recognizer.evaluation.scoring import evaluate
from recognizer.hmm import em
from recognizer.model import file
from recognizer.training.options import KINDS, Options
from recognizer.training.pipeline import train
from recognizer.training.trainers import whole_words
from recognizer.training.training_set import FOLDS

CHOICES = [
    {"kind": "discrete"},
    {"kind": "dtw"},
    {"kind": "ar"},
    {"kind": "lp"},
    {"kind": "lp", "lags": (2, 4), "regression": "full", "tie": "word", "deltas": 0},
    {"kind": "buried"},
    {"kind": "buried", "selection": "information"},
    {"features": "lpcc"},
    {"covariance": "full", "deltas": 1},
    {"score": "forward", "jump": 2},
    {"topology": "ergodic", "states": 5},
    {"topology": "parallel"},
    *({"durations": family} for family in ("histogram", "table", "gaussian", "gamma")),
    {"tie": "all"},
    {"interpolate": True},
    {"mmi": 2},
    {"rate": 16_000, "window_ms": 45, "hop_ms": 15},
]


def quick(clips, jobs=1, **choices):
    return train(clips, Options(augment=False, **choices), jobs=jobs, rejection=False)


def first_takes(clips, count):
    return [clip for _, takes in groupby(clips, lambda clip: clip.word) for clip in list(takes)[:count]]


@pytest.mark.parametrize("choices", CHOICES, ids=str)
def test_every_choice_recognises_new_voices(synthetic, choices):
    assert evaluate(quick(synthetic[0], **choices), synthetic[1], jobs=1).overall.accuracy >= 0.8


@pytest.mark.parametrize("kind", ["gmm", "discrete", "dtw", "ar", "lp", "buried"])
def test_one_take_of_each_word_is_enough(synthetic, kind):
    clips = first_takes(synthetic[0], 1)
    model = train(clips, Options(kind=kind), jobs=1)
    assert [model.recognise(clip.path).word for clip in clips] == list("0123")


def test_the_model_depends_on_the_seed_and_not_on_the_jobs(synthetic):
    clips = first_takes(synthetic[0], 3)
    one, three, other = (
        file.to_bytes(train(clips, Options(seed=seed), jobs=jobs)) for seed, jobs in [(1, 1), (1, 3), (2, 1)]
    )
    assert one == three
    assert one[-2000:] != other[-2000:]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has helpers")
@pytest.mark.parametrize("kind", [*KINDS, "full covariance"])
@pytest.mark.parametrize("budget", [pool.MEMORY_BUDGET, 10_000], ids=["in memory", "on disk"])
def test_processes_give_the_same_model_as_one_job(kind, budget, heard, monkeypatch):
    from recognizer.compute.helper_process import HelperProcess  # only Linux can import it

    clips = [Clip(str(path), word) for word in ("one", "six", "seven") for path in heard[word][:3]]
    options, tasks = Options(kind=kind) if kind in KINDS else Options(covariance="full"), []
    alone = file.to_bytes(train(clips, options, jobs=1))

    def submit_and_wait(*arguments, submit=HelperProcess.submit):
        """So that the helper, however slow to start, does all the work."""
        tasks.append((arguments[0], future := submit(*arguments)))
        future.result(60)
        return future

    monkeypatch.setattr(HelperProcess, "submit", submit_and_wait)
    monkeypatch.setattr(many_clips, "CLIPS_A_PROCESS", 1)
    monkeypatch.setattr(pool, "FRAMES_PER_JOB", 1)
    monkeypatch.setattr(pool, "FRAMES_PER_THREAD", 1)
    monkeypatch.setattr(pool, "MEMORY_BUDGET", budget)
    assert file.to_bytes(train(clips, options, jobs=2)) == alone
    assert len({helper for helper, _ in tasks}) == 1  # for the features and all the passes
    assert not any(future.exception() for _, future in tasks)
    assert len(tasks) == len(clips) if kind == "gmm" else len(tasks) > len(clips)  # its passes go to threads


def test_features_on_disk_give_the_same_model(synthetic, monkeypatch):
    in_memory = file.to_bytes(quick(synthetic[0]))
    monkeypatch.setattr(pool, "MEMORY_BUDGET", 10_000)
    assert file.to_bytes(quick(synthetic[0], jobs=2)) == in_memory


def test_the_size_follows_the_data(synthetic):
    few, many = (quick(first_takes(synthetic[0], takes)).matcher.hmm for takes in (1, 30))
    assert few.emission.components < many.emission.components
    clips = first_takes(synthetic[0], 1)
    phrase = Sound(np.concatenate([clip.load().samples for clip in clips]), 8000)
    *words, long = quick([*clips, Clip("phrase", "all four", sound=phrase)]).matcher.hmm.units[1:]
    assert len(long) > 1.5 * max(map(len, words))


@pytest.mark.parametrize(
    "choices",
    [{"states": 60}, {"mixtures": 64}, {"covariance": "full"}, {"kind": "discrete", "codewords": 512}],
)
def test_more_parameters_than_frames_give_a_sound_model(synthetic, choices):
    clips = first_takes(synthetic[0], 1) * 2  # duplicates, too
    model = quick(clips, **choices)
    assert evaluate(model, clips, jobs=1).overall.accuracy == 1
    unheard = model.recognise(np.random.default_rng(0).normal(size=90), 8000, top=4)
    assert np.isfinite([score for _, score in unheard.alternatives]).sum() == 4


def test_a_vocabulary_of_one_word_rejects_noise(synthetic):
    model = train([clip for clip in synthetic[0] if clip.word == "0"], Options(), jobs=1)
    heard = [model.recognise(clip.path).word for clip in synthetic[1] if clip.word == "0"]
    assert heard.count("0") >= len(heard) - 1
    assert model.recognise(np.random.default_rng(0).normal(size=8000), 8000).word is None


def test_a_broken_clip_is_skipped_and_counted(synthetic, tmp_path):
    (broken := tmp_path / "broken.wav").write_text("not a sound")
    silent = Clip("silent.wav", "1", sound=Sound(np.zeros(800, np.float32), 8000))
    clips, warnings = [*first_takes(synthetic[0], 2), Clip(str(broken), "0"), silent], []
    model = train(clips, Options(augment=False), warn=warnings.append)
    assert model.about["takes"] == dict.fromkeys("0123", 2)
    assert "broken.wav" in warnings[0]
    assert warnings[1:] == ["skipped silent.wav: holds only digital silence", "skipped 2 of 10 clips"]
    with pytest.raises(RecognizerError, match="no usable clip is left of 'lost'"):
        train([*clips, Clip(str(broken), "lost")], Options(), warn=warnings.append)


def test_the_rate_is_the_one_that_all_clips_can_give(synthetic):
    clips = first_takes(synthetic[0], 1)
    wide = [replace(clip, sound=Sound(clip.load().at(44_100), 44_100)) for clip in clips]
    assert (quick(wide).rate, quick(wide + clips).rate) == (16_000, 8000)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"kind": "hmm"}, "kind must be one of"),
        ({"states": 0}, "states must be a number"),
        ({"states": 2.5}, "states must be a number"),
        ({"kind": "dtw", "states": 5}, "is not an option of the kind dtw"),
        ({"kind": "lp", "lags": (0,)}, "lags must be"),
        ({"hop_ms": 30}, "hop must not be longer"),
    ],
)
def test_a_senseless_option_is_named(choices, message):
    with pytest.raises(RecognizerError, match=message):
        Options(**choices)


def test_held_out_takes_are_not_remembered(synthetic):
    """Takes of one digit under eight names can only be told apart by a model that has heard them."""
    same = [clip for clip in synthetic[0] if clip.word == "0"][:16]
    clips = [replace(clip, word=str(index % 8), speaker=None) for index, clip in enumerate(same)]
    held_out = train(clips, Options(mixtures=8), warn=print).about["held_out"]
    assert held_out["correct"] <= held_out["total"] / 3


def test_mixtures_grow_on_a_sample_and_baum_welch_sees_every_clip(synthetic, monkeypatch):
    seen, e_step = [], em.e_step

    def counted(shard, hmm, networks, viterbi):
        seen.append((viterbi, id(shard)))
        return e_step(shard, hmm, networks, viterbi)

    monkeypatch.setattr(em, "e_step", counted)
    monkeypatch.setattr(whole_words, "GROWING_TOKENS", 1)
    model = train(synthetic[0], Options(augment=False, mixtures=2), rejection=False)
    growing, settling = ({shard for viterbi, shard in seen if viterbi == kind} for kind in (True, False))
    assert growing < settling
    assert len(settling) == FOLDS * len(model.words)
