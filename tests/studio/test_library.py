import os

import numpy as np
import pytest

from recognizer.audio.read import decode_bytes, read, wav_bytes
from recognizer.audio.sound import Sound
from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.load import counter_examples, load_corpus
from recognizer.studio.routes import TAKES_PER_PAGE
from recognizer.synthesis.takes import synthesise


def contents_of(folder):
    return {clip.path: clip.load().samples.tobytes() for clip in load_corpus(folder)}


def test_words_keep_their_order_over_a_restart(studio, visit, tmp_path):
    studio.ask("POST", "words", word=["zebra", " lights   on ", "cafe\u0301", "caf\xe9"])
    studio.record("lights on")
    counts = visit(tmp_path / "words").counts()
    assert list(counts.items()) == [("zebra", 0), ("lights on", 1), ("caf\xe9", 0)]


def test_any_text_is_a_word_that_the_command_line_reads_back(studio, tmp_path):
    words = [
        "../x",
        "<b>",
        "..",
        "/",
        "a\\b",
        ".studio",
        "_x",
        "CON",
        "100%",
        "%2F",
        "no",
        "No",
        "はい",
        "a&b=#",
    ]
    for word in words:
        studio.ask("POST", "words", word=word)
        studio.record(word)
    assert studio.counts() == dict.fromkeys(words, 1)
    assert sorted(clip.word for clip in load_corpus(tmp_path / "words")) == sorted(words)
    assert [path.name for path in tmp_path.iterdir()] == ["words"]


@pytest.mark.parametrize(
    ("word", "cause"), [(" \u200b", "empty"), ("a\0b", "control"), ("x" * 300, "too long")]
)
def test_what_cannot_be_a_word_is_refused(studio, word, cause):
    assert cause in studio.ask("POST", "words", status=400, word=["fine", word])["error"]
    assert cause in studio.record(word, status=400)["error"]
    assert studio.counts() == {}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"this is only some text", "not audio"),
        (wav_bytes(Sound(np.zeros(800), 8000)), "muted"),
        (wav_bytes(Sound(np.sin(np.arange(61 * 8000)), 8000)), "longer than 60 s"),
    ],
    ids=["empty", "text", "silent", "long"],
)
def test_a_bad_upload_is_named_and_leaves_nothing(studio, tmp_path, content, cause):
    error = studio.ask("POST", "takes", content, 400, word="yes", name="memo.wav")["error"]
    assert error.startswith("memo.wav: ") and cause in error
    assert not list((tmp_path / "words").iterdir())


def test_a_take_plays_back_as_it_came(studio):
    studio.record("one")
    played = decode_bytes(studio.ask("GET", f"takes/{studio.takes('one')[0]['key']}"), "take")
    np.testing.assert_array_equal(played.samples, read(DEMO_CORPUS / "1_awb_0.flac").samples)


def test_audio_is_served_in_the_ranges_that_safari_asks_for(studio):
    studio.record("one")
    address = f"/api/takes/{studio.takes('one')[0]['key']}"
    whole = studio.client.get(address).data
    for asked, first, last in (("0-1", 0, 1), ("100-", 100, len(whole) - 1)):
        part = studio.client.get(address, headers={"Range": f"bytes={asked}"})
        assert (part.status_code, part.data) == (206, whole[first : last + 1])
        assert part.headers["Content-Range"] == f"bytes {first}-{last}/{len(whole)}"
    assert studio.client.get(address, headers={"Range": f"bytes={len(whole)}-"}).status_code == 416


def test_sounds_of_no_word_are_kept_apart_from_the_words(studio, corpus_of):
    folder = corpus_of("yes_ann_0.wav", "no_ann_0.wav", "_background_noise_/tap.wav")
    studio.counts()
    state = studio.record("_unknown_")
    assert state["no_word"]["takes"] == len(studio.takes("_unknown_")) == 2 == len(counter_examples(folder))
    assert len(list((folder / "_unknown_").iterdir())) == 1
    assert studio.counts() == {"no": 1, "yes": 1} and state["trainable"] == 2


def test_computer_voices_follow_the_own_takes_and_are_removed_alone(studio, tmp_path):
    studio.record("ja")
    [word] = studio.ask("POST", "voices", word="ja", language="de")["words"]
    assert word["synthetic"] == word["takes"] - 1 > 50
    assert [take["synthetic"] for take in studio.takes("ja")[:2]] == [False, True]
    assert "de" in studio.ask("GET", "voices")["languages"]
    assert "no known language" in studio.ask("POST", "voices", status=400, word="ja", language="?")["error"]

    assert studio.ask("DELETE", "voices")["undo_kind"] == "voices"
    assert studio.counts() == {"ja": 1} and len(list((tmp_path / "words/ja").iterdir())) == 1
    assert studio.ask("POST", "undo")["words"] == [word]


@pytest.mark.parametrize(
    "paths",
    [
        ["yes/1.wav", "no/ann/1.wav"],
        ["yes.wav", "no.wav"],
        ["yes_ann_0.wav", "no_ann_0.wav"],
        ["recordings/yes_ann_0.wav"],
        ["train/train/1.wav", "train/yes/1.wav", "test/yes/1.wav"],
        ["train/yes.wav", "test/yes.wav"],
    ],
)
def test_new_takes_join_a_corpus_of_any_form(studio, corpus_of, paths):
    folder = corpus_of(*paths)
    before = set(load_corpus(folder))
    studio.counts()
    for word in ("yes", "yes", "on/off_2"):
        studio.record(word)
    after = set(load_corpus(folder))
    assert after > before
    assert sorted(clip.word for clip in after - before) == ["on/off_2", "yes", "yes"]
    assert {clip.split for clip in after - before} <= {None, "train"}


def test_two_words_are_not_mistaken_for_a_split(studio):
    studio.record("test")
    assert "another word first" in studio.record("train", status=400)["error"]
    assert list(studio.folder.glob(".studio/trash/*/.undone/train/*.wav"))
    studio.record("bus")
    studio.record("train")
    assert studio.counts() == {"bus": 1, "test": 1, "train": 1}


def test_a_manifest_is_shown_but_not_edited(studio, corpus_of):
    folder = corpus_of("a.wav")
    (folder / "manifest.csv").write_text("path,word\na.wav,yes\ngone.wav,yes\n")
    assert studio.counts() == {"yes": 2}
    there, gone = studio.takes("yes")
    assert gone["error"] == "no such file"
    assert "manifest" in studio.record("yes", status=400)["error"]
    assert "manifest" in studio.ask("DELETE", f"takes/{there['key']}", status=400)["error"]
    assert sorted(path.name for path in folder.iterdir()) == ["a.wav", "manifest.csv"]


def test_pages_hold_each_take_once_with_the_newest_first(studio, corpus_of):
    names = [f"yes/z{number}.wav" for number in range(2 * TAKES_PER_PAGE)]
    folder = corpus_of(*names)
    for name in names:
        os.utime(folder / name, (1e9, 1e9))
    studio.record("yes")
    pages = [studio.ask("GET", "takes", word="yes", page=page) for page in (0, 1, 99)]
    assert [(page["page"], len(page["takes"])) for page in pages] == [
        (0, TAKES_PER_PAGE),
        (1, TAKES_PER_PAGE),
        (2, 1),
    ]
    shown = [take["name"].replace(os.sep, "/") for page in pages for take in page["takes"]]
    assert sorted(shown[1:]) == sorted(names)


def test_deletions_are_undone_in_turn_even_after_a_restart(studio, visit, corpus_of):
    folder = corpus_of("yes/1.wav", "yes/ann/2.wav", "no/1.wav")
    before = contents_of(folder)
    studio.ask("POST", "words", word="maybe")
    studio.counts()
    studio.ask("DELETE", f"takes/{studio.takes('no')[0]['key']}")
    studio.ask("DELETE", "words", word="yes")
    studio.ask("DELETE", "words", word="maybe")
    assert studio.counts() == {"no": 0}

    again = visit(folder)
    assert again.ask("GET", "state")["undo"] == "maybe"
    assert [again.ask("POST", "undo")["word"] for _ in range(3)] == ["maybe", "yes", "no"]
    assert again.counts() == {"maybe": 0, "no": 1, "yes": 2}
    assert contents_of(folder) == before
    assert list(again.counts()) == ["no", "yes", "maybe"]
    assert again.ask("POST", "undo")["words"][0]["word"] == "no"
    assert "nothing to undo" in again.ask("POST", "undo", status=400)["error"]


def test_undo_never_overwrites(studio, corpus_of):
    folder = corpus_of("yes/1.wav", "yes/notes.txt")
    studio.ask("DELETE", "words", word="yes")
    (folder / "yes/1.wav").write_text("newer")
    assert "another file" in studio.ask("POST", "undo", status=400)["error"]
    assert (folder / "yes/1.wav").read_text() == "newer"
    assert (folder / "yes/notes.txt").exists()


def test_a_deletion_that_fails_halfway_changes_nothing(studio, corpus_of, pin):
    folder = corpus_of("yes/1.wav", "yes/2.wav")
    pin(folder / "yes/2.wav")
    assert "2.wav: Permission denied" in studio.ask("DELETE", "words", status=500, word="yes")["error"]
    assert studio.counts() == {"yes": 2}
    assert studio.ask("GET", "state")["undo"] is None


def sounds_in(folder):
    return {path.read_bytes() for path in folder.rglob("*.wav") if ".studio" not in path.parts}


@pytest.mark.parametrize(("language", "own"), [("de", 1), ("en", 0)])
def test_the_computer_voices_of_a_renamed_word_say_its_new_name(
    studio, visit, tmp_path, language, own, monkeypatch
):
    monkeypatch.setenv("PATH", "")  # without flite, which is slow
    studio.ask("POST", "words", word="ja")
    for _ in range(own):
        studio.record("ja")
    studio.ask("POST", "voices", word="ja", language=language)
    before, counts = sounds_in(studio.folder / "ja"), studio.counts()
    synthesise(["nein"], tmp_path / "expected", language)

    assert studio.ask("PATCH", "words", word="ja", to="nein")["undo_kind"] == "rename"
    after = sounds_in(studio.folder / "nein")
    assert after - before == sounds_in(tmp_path / "expected") and len(after & before) == own
    assert studio.counts() == {"nein": counts["ja"]}

    restarted = visit(studio.folder)
    restarted.ask("POST", "undo")
    assert restarted.counts() == counts and sounds_in(studio.folder) == before


def test_voices_that_cannot_say_the_new_name_stop_the_renaming_unless_they_are_kept(studio):
    studio.record("でんき")
    studio.ask("POST", "voices", word="でんき", language="ja")
    before, counts = sounds_in(studio.folder), studio.counts()
    assert (
        "Nothing was renamed" in studio.ask("PATCH", "words", status=400, word="でんき", to="電気")["error"]
    )
    assert studio.counts() == counts and sounds_in(studio.folder / "でんき") == before
    studio.ask("PATCH", "words", word="でんき", to="電気", voices="keep")
    assert sounds_in(studio.folder / "電気") == before


def test_undo_spares_a_new_voice_that_was_edited_since(studio):
    studio.ask("POST", "words", word="ja")
    studio.ask("POST", "voices", word="ja", language="de")
    studio.ask("PATCH", "words", word="ja", to="nein")
    next(studio.folder.glob("nein/*/*.wav")).write_bytes(own := wav_bytes(Sound(np.ones(99), 8000)))
    studio.ask("POST", "undo")
    assert sounds_in(studio.folder / "nein") == {own}


def test_a_word_gets_its_voices_though_another_has_the_same(studio):
    studio.ask("POST", "words", word="ja")
    studio.ask("POST", "voices", word="ja", language="de")
    studio.ask("PATCH", "words", word="ja", to="yes", voices="keep")
    studio.ask("POST", "words", word="ja")
    studio.ask("POST", "voices", word="ja", language="de")
    assert studio.counts() == {"yes": 56, "ja": 56}
