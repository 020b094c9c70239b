"""Real audio in each layout, through the commands."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import recognizer
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS

WORDS = {"one": 1, "two": 2, "three": 3, "four": 4}
RATE = 8000
QUICK = "--kind", "dtw", "--no-augment", "--jobs", 1


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def said(digit, voice):
    return read(DEMO_CORPUS / f"{digit}_m{voice}_0.flac").at(RATE)


def put(name, *parts):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(name, np.concatenate(parts), RATE)


def corpus(pattern, voices=(1, 2, 3)):
    """The path in the corpus `c/`, and the word, of each clip."""
    clips = []
    for word, digit in WORDS.items():
        for voice in voices:
            name = pattern.format(w=word, d=digit, n=voice, i=100 * digit + voice)
            put(f"c/{name}", said(digit, voice))
            clips.append((name, word))
    return clips


def write(name, *lines, encoding="utf-8"):
    Path("c", name).write_text("\n".join(lines), encoding)


@pytest.fixture
def train(command):
    """What `train` said, once its model has named a take of each word."""

    def run(words=tuple(WORDS)):
        report = command("train", "c", "-o", "model", *QUICK).stderr
        model = recognizer.load("model")
        assert set(model.words) == set(words)
        answers = [model.recognise(said(digit, 1), RATE, threshold=0).word for digit in WORDS.values()]
        assert answers == list(words[:4])
        return report

    return run


@pytest.mark.parametrize("pattern", ["{w}{n}.wav", "{w}_{n}.wav", "{w} ({n}).wav", "{w}.2k{i}ab.wav"])
def test_numbered_takes(train, pattern):
    corpus(pattern)
    report = train()
    assert "3 takes each: four, one, three, two" in report and "--numbered-words" in report


def test_the_flag_keeps_numbered_words_apart(command):
    corpus("{w}{n}.wav")
    command("train", "c", "-o", "model", "--numbered-words", *QUICK)
    assert len(recognizer.load("model").words) == 12
    assert json.loads(command("evaluate", "model", "c", "--numbered-words", "--json").stdout)["correct"] == 12
    assert len(recognizer.train("c", kind="dtw", augment=False, jobs=1, numbered_words=True).words) == 12


def test_audiomnist(train):
    corpus("0{n}/{d}_0{n}_0.wav")
    assert "3 takes by 3 speakers each" in train(("1", "2", "3", "4"))


def test_hugging_face(train):
    write("metadata.csv", "file_name,label", *(f"{path},{word}" for path, word in corpus("data/{i}.wav")))
    assert "Hugging Face" in train()


def test_common_voice(train):
    rows = (f"a1\t{Path(path).name}\t{word}" for path, word in corpus("clips/common_voice_{i}.wav"))
    write("train.tsv", "client_id\tpath\tsentence", *rows)
    assert "3 takes by 1 speaker each" in train()


def test_kaldi(train):
    clips = list(enumerate(corpus("wav/{i}.wav")))
    write("wav.scp", *(f"u{n} {path}" for n, (path, _) in clips))
    write("text", *(f"u{n} {word}" for n, (_, word) in clips))
    assert "Kaldi" in train()


def test_kaldi_segments_are_trained_on_one_by_one(train):
    takes = [(word, said(digit, voice)) for voice in (1, 2, 3) for word, digit in WORDS.items()]
    put("c/all.wav", *(np.pad(samples, (0, 2 * RATE - len(samples))) for _, samples in takes))
    write("wav.scp", "r all.wav")
    write("text", *(f"u{n} {word}" for n, (word, _) in enumerate(takes)))
    write("segments", *(f"u{n} r {2 * n} {2 * n + 1.5}" for n in range(len(takes))))
    assert "4 words from 12 takes" in train()


def test_a_lone_test_folder(train):
    corpus("{w}/{n}.wav")
    corpus("test/{w}/{n}.wav", [4])
    assert "the training part (12 of 16 clips)" in train()


def test_excels_plain_csv(train):
    rows = (f"{path},{word},José" for path, word in corpus("{i}.wav"))
    write("manifest.csv", "path,word,speaker", *rows, encoding="cp1252")
    assert "'José'" in train()


def test_split_into_a_flat_corpus(command, train):
    corpus("{w}_ann_{n}.wav", [1])
    put("memo.wav", *(np.pad(said(7, voice), RATE // 2) for voice in (1, 2, 3, 4, 5)))
    command("split", "memo.wav", "siete", "-o", "c")
    assert "passed over" not in train((*WORDS, "siete"))


def test_letter_case_is_warned_of_in_python_too(command):
    corpus("{w}_ann_{n}.wav")
    put("c/One_ann_4.wav", said(1, 4))
    assert "'One' and 'one' differ only in case" in command("train", "c", "-o", "model", *QUICK).stderr
    with pytest.warns(UserWarning) as caught:
        recognizer.train("c", kind="dtw", augment=False, jobs=1)
    assert "'One' and 'one'" in str(caught[0].message)


def test_table_says_what_it_passed_over(command):
    corpus("{w}/{n}/take.wav")
    put("c/stray.wav", said(1, 4))
    done = command("table", "c", "--protocol", "speakers", "--kinds", "dtw", "--no-augment", "--jobs", 1)
    assert "passed over 1 audio file: loose" in done.stderr
