"""Renaming a word and moving a take, in each form of corpus."""

import os

import pytest

from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.load import counter_examples, load_corpus

FORMS = [
    ["yes/1.wav", "yes/2.wav", "no/1.wav", "no/2.wav", "no/12.wav"],
    ["yes/ann/1.wav", "yes/bob/1.wav", "no/ann/1.wav", "no/bob/1.wav"],
    ["yes/yes_ann_0.wav", "no/no_ann_0.wav"],
    ["yes/ann_nohash_0.wav", "no/ann_nohash_0.wav"],
    ["yes.wav", "no.wav"],
    ["yes_ann_0.wav", "no_ann_0.wav"],
    ["recordings/yes_ann_0.wav", "recordings/no_ann_0.wav"],
    ["train/yes/1.wav", "train/no/1.wav", "test/yes/1.wav", "test/no/1.wav"],
]


@pytest.fixture
def marked(corpus_of):
    """Each file holds its first name, so that it can be told wherever it goes."""

    def make(*paths):
        folder = corpus_of(*paths)
        for path in paths:
            (folder / path).write_text(path)
        return folder

    return make


def files_in(folder):
    found = (path for path in folder.rglob("*.wav") if ".studio" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in found}


def labels_in(folder):
    clips = load_corpus(folder) + counter_examples(folder)
    return {(folder / clip.path).read_text(): clip for clip in clips}


@pytest.mark.parametrize("name", ["<b>oui/si_1", "no", "No"])
@pytest.mark.parametrize("paths", FORMS, ids=lambda paths: paths[0])
def test_a_renamed_word_keeps_every_take_with_its_speaker_and_part(studio, visit, marked, paths, name):
    folder = marked(*paths)
    before = labels_in(folder)
    assert studio.ask("PATCH", "words", word="yes", to=name)["word"] == name
    after = labels_in(folder)
    assert after.keys() == before.keys() and studio.counts().keys() == {name, "no"}
    for mark, old in before.items():
        assert (after[mark].word, after[mark].split) == ({"yes": name}.get(old.word, "no"), old.split)
        assert old.speaker in (None, after[mark].speaker)

    assert visit(folder).ask("POST", "undo")["word"] == "yes"
    assert files_in(folder) == {path: path for path in paths} and studio.counts().keys() == {"yes", "no"}


@pytest.mark.parametrize("paths", FORMS, ids=lambda paths: paths[0])
def test_a_take_goes_to_no_word_to_a_word_and_back(studio, marked, paths):
    folder = marked(*paths)
    studio.counts()
    take = next(take for take in studio.takes("yes") if take["split"] != "test")
    mark = take["name"].replace(os.sep, "/")
    studio.ask("PATCH", f"takes/{take['key']}", word="_unknown_")
    assert labels_in(folder)[mark].word == "_unknown_" and "yes" in studio.counts()
    studio.ask("PATCH", f"takes/{studio.takes('_unknown_')[0]['key']}", word="no")
    assert labels_in(folder)[mark].word == "no" and len(labels_in(folder)) == len(paths)
    assert [studio.ask("POST", "undo")["word"] for _ in range(2)] == ["_unknown_", "yes"]
    assert files_in(folder) == {path: path for path in paths}


def test_every_change_is_undone_in_turn_and_no_recording_is_lost(studio):
    steps = [
        lambda: studio.ask("POST", "words", word=["c", "b", "a"]),
        lambda: studio.record("b"),
        lambda: studio.ask("PATCH", "words", word="b", to="x"),
        lambda: studio.ask("DELETE", "words", word="c"),
        lambda: studio.record("x"),
    ]
    seen = [list(studio.counts().items())] + [step() and list(studio.counts().items()) for step in steps]
    assert seen[3] == [("c", 0), ("x", 1), ("a", 0)]
    for earlier in reversed(seen[:-1]):
        studio.ask("POST", "undo")
        assert list(studio.counts().items()) == earlier
    assert len(list(studio.folder.glob(".studio/trash/*/.undone/*/*.wav"))) == 2


def test_a_second_undo_of_the_same_changes_undoes_nothing(studio):
    names = [studio.record("a")["change"] for _ in range(3)][1:]
    studio.ask("POST", "undo", change=names)
    assert "not the last" in studio.ask("POST", "undo", status=400, change=names)["error"]
    assert studio.counts() == {"a": 1}


def test_a_new_word_leaves_the_split_of_fsdd_as_it_is(studio, corpus_of):
    folder = corpus_of(*(f"{digit}_theo_{take}.wav" for digit in "01" for take in (0, 5)))
    before = set(load_corpus(folder))
    for word in ("go", "go", "0"):
        studio.record(word)
    assert before < set(load_corpus(folder)) and studio.counts() == {"0": 3, "1": 2, "go": 2}
    assert sorted(clip.word for clip in load_corpus(folder) if clip.split == "test") == ["0", "1"]


@pytest.mark.parametrize("way", ["word", "take", "undo"])
def test_no_deletion_turns_other_words_into_parts(way, studio, marked):
    studio.record("stop")
    folder = marked("test/1.wav", "train/1.wav")
    studio.counts()
    routes = {"word": "words", "take": f"takes/{studio.takes('stop')[0]['key']}", "undo": "undo"}
    error = studio.ask("POST" if way == "undo" else "DELETE", routes[way], status=400, word="stop")["error"]
    assert "1.wav would then be read as" in error and len(load_corpus(folder)) == 3
    assert studio.counts() == {"stop": 1, "test": 1, "train": 1}


def test_a_kept_sound_has_one_label(studio):
    sound = (DEMO_CORPUS / "1_awb_0.flac").read_bytes()
    states = [studio.ask("POST", "kept", sound, word=word) for word in ("_unknown_", "one", "one")]
    assert studio.counts() == {"one": 1} and states[-1]["no_word"]["takes"] == 0
    assert states[0]["change"] < states[1]["change"] == states[2]["change"]


def test_a_take_is_found_by_its_file_its_speaker_or_its_word(studio, corpus_of):
    corpus_of("yes/ann/1.wav", "yes/bob/2.wav", "no/ann/3.wav")
    studio.counts()
    for text, words in {"ANN": ["no", "yes"], "ann yes": ["yes"], "3.wav": ["no"], "eve": []}.items():
        assert [take["word"] for take in studio.ask("GET", "takes", word="yes", find=text)["takes"]] == words


def test_a_change_that_would_alter_other_takes_is_refused(studio, marked):
    paths = ["yes/1.wav", "yes/2.wav", "test/1.wav"]
    folder = marked(*paths)
    assert "nothing was changed" in studio.ask("PATCH", "words", status=400, word="yes", to="train")["error"]
    (folder / "testing_list.txt").write_text("yes/1.wav\ntest/1.wav\n")
    assert "nothing was changed" in studio.ask("PATCH", "words", status=400, word="yes", to="oui")["error"]
    assert "empty" in studio.ask("PATCH", "words", status=400, word="yes", to=" ")["error"]
    assert files_in(folder) == {path: path for path in paths}
    assert studio.ask("GET", "state")["undo"] is None


def test_undoing_a_move_never_overwrites(studio, marked):
    folder = marked("yes/1.wav", "no/1.wav")
    studio.ask("PATCH", "words", word="yes", to="oui")
    (folder / "yes").mkdir()
    (folder / "yes/1.wav").write_text("newer")
    assert "another file" in studio.ask("POST", "undo", status=400)["error"]
    assert files_in(folder) == {"yes/1.wav": "newer", "oui/1.wav": "yes/1.wav", "no/1.wav": "no/1.wav"}


def test_a_renaming_that_fails_halfway_changes_nothing(studio, marked, pin):
    folder = marked("yes/1.wav", "yes/2.wav")
    pin(folder / "yes/2.wav")
    assert "Permission denied" in studio.ask("PATCH", "words", status=500, word="yes", to="oui")["error"]
    assert files_in(folder) == {"yes/1.wav": "yes/1.wav", "yes/2.wav": "yes/2.wav"}


def test_the_trash_of_the_released_studio_is_restored(studio, marked):
    folder = marked(".studio/trash/20260101-000000-000000/yes/1.wav")
    (folder / ".studio/trash/20260101-000000-000000/.word").write_text("yes")
    assert studio.ask("GET", "state")["undo_kind"] == "delete"
    assert studio.ask("POST", "undo")["words"][0]["takes"] == 1


def test_a_refusal_names_its_cause(studio, marked):
    folder = marked("yes/1.wav", "yes/2.wav", "memo.wav")
    assert "Move that file out" in studio.ask("DELETE", "words", status=400, word="yes")["error"]
    (folder / "memo.wav").unlink()
    (folder / "testing_list.txt").write_text("yes/1.wav\n")
    assert "then not be read" in studio.ask("PATCH", "words", status=400, word="yes", to="a")["error"]
    marked("no/1.wav").joinpath("testing_list.txt").write_text("yes/1.wav\nno/1.wav\n")
    assert "goes by its files' names" in studio.ask("PATCH", "words", status=400, word="yes", to="a")["error"]
