from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

import pytest

from recognizer.corpus.load import load_corpus
from recognizer.corpus.names import add_clip, folder_name, word_of
from recognizer.errors import RecognizerError

ORDINARY = ["yes", "lights on", "don't", "007", "はい", "نعم", "sí", "console", "a_b"]
AWKWARD = ["../x", "..", "<b>", "CON", "nul.txt", "com1", ".hidden", "_x", "a\\b", "C:", "etc.", "%41", "a\0"]


@pytest.mark.parametrize("word", ORDINARY)
def test_ordinary_words_name_their_folders(word):
    assert folder_name(word) == word


@pytest.mark.parametrize("word", AWKWARD)
def test_awkward_words_are_escaped_reversibly(word):
    name = folder_name(word)
    assert name != word
    assert PureWindowsPath(name).name == name
    assert not set(name) & set('<>:"/\\|?*\0')
    assert word_of(name) == word


@pytest.mark.parametrize("name", ["100%", "5%ab"])
def test_a_percent_sign_in_a_users_own_name_stands(name):
    assert word_of(name) == name


@pytest.mark.parametrize("word", ["", "  ", "x" * 256, "\udcff"])
def test_words_that_cannot_name_a_folder(word):
    with pytest.raises(RecognizerError):
        folder_name(word)


def test_added_clips_load_back_with_their_labels(tmp_path):
    expected = {
        (str(add_clip(tmp_path / "corpus", word, b"RIFF", speaker)), word, speaker)
        for word in ORDINARY + AWKWARD
        for speaker in (None, "../ann_1")
    }
    assert {(clip.path, clip.word, clip.speaker) for clip in load_corpus(tmp_path / "corpus")} == expected


def test_words_that_differ_in_case_stay_apart_on_any_file_system(tmp_path):
    folders = [add_clip(tmp_path, word, b"").parent.name for word in ("bill", "Bill", "Bill")]
    assert len({folder.casefold() for folder in folders}) == 2
    assert sorted(clip.word for clip in load_corpus(tmp_path)) == ["Bill", "Bill", "bill"]


def test_writers_at_once_lose_nothing(tmp_path):
    contents = [bytes([i]) for i in range(20)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda wav: add_clip(tmp_path, "yes", wav), contents))
    assert sorted(Path(clip.path).read_bytes() for clip in load_corpus(tmp_path)) == contents


def test_a_clip_that_a_manifest_would_hide_is_refused(tmp_path):
    (tmp_path / "manifest.csv").touch()
    with pytest.raises(RecognizerError, match="a manifest lists its clips"):
        add_clip(tmp_path, "yes", b"")
