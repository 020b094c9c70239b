"""A change costs only what changed, and the cache changes no model."""

import pytest

import recognizer
from recognizer.pretrained.text_decoder import TextDecoder
from recognizer.synthesis import espeak, flite
from recognizer.synthesis.takes import synthetic_clips
from recognizer.training.options import Options
from recognizer.training.pipeline import train
from tests import scenes

LAMPS = "language: en\nskip_words: []\nintents: {Light: {data: [{sentences: ['light the (%s)']}]}}"


@pytest.fixture
def work(encoded, monkeypatch):
    """`work()` gives what has been synthesised, encoded and scored since the last call."""
    spoken, scored = set(), []
    for owner in (espeak, flite):
        monkeypatch.setattr(owner, "say", lambda text, how, say=owner.say: spoken.add(text) or say(text, how))
    score = TextDecoder.score
    monkeypatch.setattr(TextDecoder, "score", lambda *given: scored.append(1) or score(*given))

    def since():
        done = set(spoken), len(encoded) - 1, len(scored)  # one clip is the model's check of itself
        spoken.clear(), encoded.clear(), scored.clear()
        return done

    return since


def damage(folder):
    for number, path in enumerate(sorted(folder.iterdir())):
        content = path.read_bytes()
        path.write_bytes([content, content[:-7], content[:99] + bytes(len(content) - 99)][number % 3])


def test_one_more_typed_word_costs_only_its_own_takes(work, cold, monkeypatch):
    monkeypatch.setattr("recognizer.training.trainers.whisper.SYNTHETIC_LETTERS", 50)
    monkeypatch.setattr("recognizer.training.trainers.whisper.FEWEST_SYNTHETIC_TAKES", 7)
    monkeypatch.setattr("recognizer.training.spelling.MOST_GAP", 99)  # or a label may be synthesised too

    def trained(*words):
        return train(list(synthetic_clips(words)), Options(features="pretrained"), jobs=1).to_bytes()

    first = trained("seven", "zero")
    assert work() == ({"seven", "zero"}, 10 + 12, 2)
    assert trained("seven", "zero") == first and work() == (set(), 0, 0)
    more = trained("seven", "open the door", "zero")
    assert work() == ({"open the door"}, 7, 1)
    damage(cold)
    assert trained("seven", "open the door", "zero") == more and work()[1]


def test_recordings_are_encoded_once_but_a_decoded_clip_is_never_kept(work, cold, monkeypatch):
    monkeypatch.setattr("recognizer.training.near_words.MOST_EACH", 0)
    takes = scenes.takes("07", ["m1", "f1"])
    model = recognizer.train(takes, features="pretrained", jobs=1)
    assert work()[1] == 4
    assert recognizer.train(takes, features="pretrained", jobs=1).to_bytes() == model.to_bytes()
    assert work()[1] == 0
    kept = set(cold.iterdir())
    model.recognise(scenes.path("7", "m5"))
    assert set(cold.iterdir()) == kept


def test_one_more_name_costs_only_its_own_sentences(work, cold, tmp_path, monkeypatch):
    monkeypatch.setattr("recognizer.training.sentences.TIMES_SAID", 2)

    def trained(names):
        (path := tmp_path / "lamps.yaml").write_text(LAMPS % names)
        return recognizer.train(path, jobs=1).to_bytes()

    trained("hall|porch|shed")
    assert work()[1] == 6
    more = trained("attic|hall|porch|shed")
    spoken, encoded, _ = work()
    assert "light the attic" in spoken and encoded == 2
    damage(cold)
    assert trained("attic|hall|porch|shed") == more and work()[1]
