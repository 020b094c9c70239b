import numpy as np
import pytest

import recognizer
from recognizer.audio.read import read
from recognizer.corpus.clip import Clip
from recognizer.errors import RecognizerError
from recognizer.sklearn import WordClassifier
from recognizer.synthesis.takes import synthetic_clips
from recognizer.synthesis.voices import is_typed
from recognizer.training.adaptation import adapt
from recognizer.training.families import FAMILIES
from recognizer.training.options import KINDS, Options
from recognizer.training.pipeline import train
from recognizer.training.trainers.whisper import _with_few_synthetic
from tests import scenes
from tests.scenes import NEW_VOICES, RATE, WORDS, said


def test_one_take_of_one_voice_carries_over_to_others():
    def accuracy(features):
        model = recognizer.train(scenes.takes("0123456789", ["m1"]), features=features, jobs=1)
        tests = scenes.takes("0123456789", ["f4", "rms", "slt", "awb"])
        return np.mean([model.recognise(p, threshold=0).word == w for w in tests for p in tests[w]])

    assert accuracy("pretrained") >= max(0.8, accuracy("mfcc") + 0.1)


def test_known_words_pass_and_others_do_not(on_a_network):
    def answers(words):
        return [
            on_a_network.recognise(scenes.path(word, voice)).word for word in words for voice in NEW_VOICES
        ]

    assert np.mean(np.array(answers(WORDS)) == np.repeat(WORDS, len(NEW_VOICES))) >= 0.9
    assert np.mean([answer is None for answer in answers(scenes.OTHER_WORDS)]) >= 0.9


@pytest.mark.parametrize("word", WORDS)
def test_word_times_are_right_to_60_ms(on_a_network, word):
    for number, voice in enumerate(NEW_VOICES):
        samples, [span] = scenes.laid_out([said(word, voice)], lambda _, n=number: np.zeros(3000 + 1111 * n))
        result = on_a_network.recognise(samples, RATE)
        assert (result.start, result.end) == pytest.approx(span, abs=0.06)


def test_on_the_speech_embedding_many_real_takes_get_mixtures_and_mmi(monkeypatch):
    monkeypatch.setattr("recognizer.training.training_set.MANY_TAKES", 4)

    def trained(maker):
        voices = scenes.VOICES[:4]
        clips = [Clip(str(scenes.path(w, v)), w, f"{maker}-{v}") for w in "07" for v in voices]
        return train(clips, Options(features="pretrained"), family=FAMILIES["speech-embedding"], jobs=1)

    real, made = trained("person"), trained("espeak")
    assert [model.matcher.hmm.emission.components for model in (real, made)] == [4, 1]
    assert ["mmi" in str(model.about["curve"]).lower() for model in (real, made)] == [True, False]
    assert real.second.weight > made.second.weight


def test_on_whisper_many_real_takes_get_mmi(monkeypatch):
    def stages():
        model = recognizer.train(scenes.takes("07", scenes.VOICES[:3]), features="pretrained", augment=False)
        return {stage for stage, _ in model.about["curve"]}

    assert "MMI" not in stages()
    monkeypatch.setattr("recognizer.training.training_set.MANY_TAKES", 3)
    assert "MMI" in stages()


def test_any_number_of_jobs_gives_the_same_bytes(synthetic):
    clips, unknown = synthetic[0][::6], [Clip(str(scenes.path(word, "m1")), "_unknown_") for word in "3489"]
    options = Options(features="pretrained", mixtures=2, mmi=1)
    assert len({train(clips, options, unknown=unknown, jobs=jobs).to_bytes() for jobs in (1, 3)}) == 1


def test_training_encodes_each_take_once_though_it_is_held_out_too(encoded, monkeypatch):
    monkeypatch.setattr("recognizer.training.near_words.MOST_EACH", 0)
    model = recognizer.train(scenes.takes("07"), features="pretrained")
    assert model.about["held_out"]["total"] == 16
    # One more is the model's check of itself.
    assert len(encoded) == len({clip.tobytes() for clip in encoded}) == 16 + 1


def test_whisper_is_given_only_some_synthetic_takes_but_every_real_one(encoded, monkeypatch):
    monkeypatch.setattr("recognizer.training.trainers.whisper.SYNTHETIC_TAKES", 5)
    monkeypatch.setattr("recognizer.training.spelling.MOST_GAP", 99)  # or the label is synthesised too
    typed = list(synthetic_clips(["zero"], "en-us"))[:30]
    real = [Clip(str(scenes.path("0", voice)), "zero") for voice in ("m1", "f1", "m2")]
    model = train(typed + real, Options(features="pretrained"), rejection=False)
    assert model.about["takes"] == {"zero": 33} and len(encoded) == 5 + 3 + 1
    assert model.second.weight == 0


def test_a_long_phrase_gets_fewer_takes_and_a_typed_model_no_second_stream(encoded, monkeypatch):
    monkeypatch.setattr("recognizer.training.trainers.whisper.SYNTHETIC_LETTERS", 40)
    monkeypatch.setattr("recognizer.training.trainers.whisper.FEWEST_SYNTHETIC_TAKES", 3)
    monkeypatch.setattr("recognizer.training.spelling.MOST_GAP", 99)  # or the label is synthesised too
    clips = list(synthetic_clips(["seven", "open the garage door"], "en-us", voices=5))
    model = train(clips, Options(features="pretrained"), rejection=False)
    assert (
        sum(model.about["takes"].values()) == len(clips) and len(encoded) == min(len(clips) // 2, 8) + 3 + 1
    )
    assert model.second is None and model.first_pass
    adapted = adapt(model, [Clip(str(scenes.path("7", voice)), "seven") for voice in ("m1", "f1")])
    assert adapted.recognise(scenes.path("7", "m5")).alternatives[0].word == "seven"
    assert not np.allclose(
        adapted.first_pass.matcher.hmm.emission.means, model.first_pass.matcher.hmm.emission.means
    )


def test_long_phrases_keep_their_takes_beside_real_ones_so_that_the_model_stays_typed():
    typed = [Clip(f"{n}", "a long phrase " * 3, f"espeak-{n}") for n in range(56)]
    real = [Clip(f"real {n}", "yes") for n in range(7)]
    assert len(_with_few_synthetic(typed)) == 16 and is_typed(_with_few_synthetic(typed + real))


def test_a_model_keeps_the_network_that_was_chosen(tiny, tmp_path):
    takes = scenes.takes("07", ["m1"])
    recognizer.train(takes, features="pretrained", network=tiny, jobs=1).save(tmp_path / "m.model")
    model = recognizer.load(tmp_path / "m.model")
    assert model.front_end.network == tiny and len(model.front_end.centre) == 384
    assert [model.recognise(scenes.path(word, "m5")).word for word in "07"] == ["0", "7"]


def test_a_network_goes_only_with_the_pretrained_features():
    with pytest.raises(RecognizerError, match="network is an option of the pretrained features"):
        Options(network="whisper-tiny")
    with pytest.raises(
        RecognizerError, match="network must be one of whisper-tiny, whisper-base, whisper-small"
    ):
        Options(features="pretrained", network="whisper-large")


@pytest.mark.parametrize("option", [{"seed": 1}, {"augment": False}], ids=str)
def test_the_options_of_altered_copies_change_the_second_stream(option):
    def means(**options):
        model = recognizer.train(scenes.takes("0", ["m1"]), features="pretrained", jobs=1, **options)
        return model.second.matcher.hmm.emission.means

    assert not np.array_equal(means(), means(**option))


@pytest.mark.parametrize("option", [{"states": 6}, {"mixtures": 2}, {"passes": 0}, {"mmi": 2}], ids=str)
def test_each_of_its_options_changes_the_word_models(option):
    def means(**options):
        takes = {"a": scenes.takes("0")["0"][:1], "b": scenes.takes("0")["0"][1:2]}  # rivals, for MMI
        return recognizer.train(takes, features="pretrained", jobs=1, **options).matcher.hmm.emission.means

    assert not np.array_equal(means(), means(**option))


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"gmm"}))
def test_other_kinds_say_that_they_cannot_use_it(kind):
    with pytest.raises(RecognizerError, match=f"the kind {kind} cannot use the pretrained features"):
        Options(kind=kind, features="pretrained")


@pytest.mark.parametrize(
    "option", [{"rate": 8000}, {"deltas": 1}, {"topology": "ergodic"}, {"tie": "all"}, {"durations": "gamma"}]
)
def test_other_options_say_so_too(option):
    with pytest.raises(RecognizerError, match=f"{next(iter(option))} is not an option of the pretrained"):
        Options(features="pretrained", **option)


def test_adapting_draws_the_model_to_a_voice(on_a_network):
    clips = [Clip(str(scenes.path(word, "rms")), word) for word in WORDS]
    later = [read(scenes.path(word, "rms").with_name(f"{word}_rms_1.flac")) for word in WORDS]
    before, after = (model.results(later) for model in (on_a_network, adapt(on_a_network, clips)))
    assert [result.word for result in after] == WORDS
    assert all(a.alternatives[0].score > b.alternatives[0].score for a, b in zip(after, before, strict=True))


def test_cepstra_count_for_more_once_they_know_the_voice_but_only_up_to_a_limit(pretrained):
    models = [pretrained]
    for _ in range(3):
        models.append(adapt(models[-1], [Clip(str(scenes.path("0", "rms")), "0")]))
    assert [model.second.weight for model in models] == pytest.approx([0.1, 0.2, 0.4, 0.5])


def test_the_estimator_uses_it():
    X, y = ([scenes.path(w, v) for w in "01" for v in ("m1", "f1")], [0, 0, 1, 1])
    fitted = WordClassifier(features="pretrained", jobs=1).fit(X, y)
    new = [scenes.path(word, "rms") for word in "10"]
    assert fitted.model_.front_end.features == "pretrained"
    assert fitted.predict(new).tolist() == fitted.predict_proba(new).argmax(axis=1).tolist() == [1, 0]
