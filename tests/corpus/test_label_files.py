"""Other tools' label files: reading them as a corpus, and writing them by `align`."""

import json
import shutil

import pytest
import soundfile
from praatio import textgrid

from recognizer import RecognizerError
from recognizer.corpus.labels import htk
from recognizer.corpus.labels.label import Label
from recognizer.corpus.load import load_corpus, read_corpus
from tests.scenes import RATE, laid_out, path, said

SPANS = [("lights on", (1.0, 1.5)), ("né", (2.0, 2.25))]
FILES = {
    "memo.lab": '0 10000000 sil\n10000000 15000000 "lights on" -3.5\n'
    "20000000 22500000 n\\303\\251\n///\n0 9 x\n",
    "levels/memo.lab": "10000000 12000000 l -1.0 'lights on' -9.0\n12000000 15000000 n -2.0\n"
    "15000000 20000000 sp\n20000000 22500000 n né",
    "seconds/memo.lab": "1.0 1.5 lights on\r\n2.0 2.25 né\r\n",
    "memo.txt": "1,000000\t1,500000\tlights on\n\\\t10.0\t99.0\n1.7\t1.7\ta point\n"
    "2.000000\t2.250000\tné\n3.0\t3.1\t\n",
    "Labels 1.txt": "\ufeff1.000000\t1.500000\tlights on\n2.000000\t2.250000\tné",
    "all.mlf": '#!MLF!#\n"/db/memo.rec"\n10000000 15000000 lights\\ on\n20000000 22500000 né\n.\n'
    '"*/gone.lab"\nx\n.\n',
}


def labels(corpus):
    return [(clip.word, clip.span) for clip in load_corpus(corpus)]


@pytest.mark.parametrize("name", FILES)
def test_a_long_recording_is_cut_by_its_labels(name, tmp_path):
    (tmp_path / "memo.wav").touch()
    (file := tmp_path / name.rpartition("/")[2]).write_text(FILES[name], "utf-8", newline="")
    assert labels(tmp_path) == labels(file) == SPANS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "latin-1"])
@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_praatios_textgrids_are_read_by_their_tier_of_words(form, encoding, tmp_path):
    (tmp_path / "memo.wav").touch()
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier("phones", [(1, 1.1, "l")], 0, 3))
    grid.addTier(textgrid.IntervalTier("Words", [(*span, text) for text, span in SPANS], 0, 3))
    grid.save(str(file := tmp_path / "memo.TextGrid"), form, includeBlankSpaces=True)
    file.write_text(file.read_text("utf-8"), encoding)
    assert labels(tmp_path) == SPANS


def test_labels_without_times_are_of_whole_recordings(tmp_path):
    for name in ("a/1", "b/1", "one.1", "one.2", "pin"):
        (tmp_path / f"{name}.wav").parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.wav").touch()
    entries = {"*/a/1": "sil\nyes\nsil", "*\\b\\1": "no", "*/one.*": "one", "*/pin": "4 7 1"}
    (tmp_path / "words.mlf").write_text(
        "#!MLF!#\n" + "".join(f'"{name}.lab"\n{text}\n.\n' for name, text in entries.items())
    )
    (tmp_path / "phones.mlf").touch()
    assert labels(tmp_path) == [(word, None) for word in ("yes", "no", "one", "one", "4 7 1")]


def test_a_stray_label_file_does_not_hide_word_folders(tmp_path):
    for name in ("yes/1.wav", "yes/2.wav", "no/1.wav", "no/2.wav"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "yes/1.lab").write_text("0 1000000 y\n")
    (tmp_path / "no/1.txt").write_text("recorded in 2020\n")
    assert [word for word, _ in labels(tmp_path)] == ["no", "no", "yes", "yes"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("memo.lab", "20000000 10000000 a\n", "line 1 must have a start and a later end"),
        ("memo.lab", "0 10000000 a\nb\n", "line 2 lacks a start"),
        ("memo.txt", "1.0\t2.0\ta\nb\n", "line 2 must be a start"),
        ("memo.txt", "1.0\t1.0\ta\n", "mark a point"),
        ("memo.TextGrid", 'File type = "ooTextFile"\n', "not a whole TextGrid"),
        ("a.mlf", '"*/memo.lab"\na\n.\n', "does not begin with #!MLF!#"),
        ("a.mlf", '#!MLF!#\n"*/memo.lab"\na\n', "line 2 begins labels that no line"),
        ("a.mlf", '#!MLF!#\n"*" -> "labs"\n', "searches by ->"),
        ("a.mlf", '#!MLF!#\n"*/other.lab"\na\n.\n', "no recording in or under its folder"),
    ],
)
def test_a_fault_names_its_file_and_its_cause(name, text, message, tmp_path):
    (tmp_path / "memo.wav").touch()
    (tmp_path / name).write_text(text)
    with pytest.raises(RecognizerError, match=f"{name}.*{message}"):
        load_corpus(tmp_path)


@pytest.mark.parametrize("word", ["7", ".", "///", 'say "hi"', "'em", "a\\b", "été 1", "-1e3"])
def test_a_word_stays_text_in_a_master_label_file(word, tmp_path):
    (file := tmp_path / "a.mlf").write_text(htk.master_text({'x "y"': [Label(word, (0.5, 1.0))]}), "utf-8")
    assert list(htk.read_master(file)) == [('*/x "y".lab', [Label(word, (0.5, 1.0))])]


@pytest.fixture
def memo(tmp_path, cepstral):
    """A folder with a model, and a corpus: one recording, labelled loosely as "7" and "0 1"."""
    samples, spans = laid_out([said("7", "m2"), said("01", "m2")])
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/my memo.wav", samples, RATE)
    lines = (
        f"{start - 0.3}\t{end + 0.3}\t{text}\n"
        for (start, end), text in zip(spans, ("7", "0 1"), strict=True)
    )
    (tmp_path / "in/my memo.txt").write_text("".join(lines))
    cepstral.save(tmp_path / "m.model")
    joint = spans[1][0] + len(said("0", "m2")) / RATE
    return [*spans[0], spans[1][0], joint, joint, spans[1][1]]


def test_align_writes_the_true_times_in_each_format(memo, tmp_path, command, cepstral):
    for form in ("textgrid", "ctm", "mlf"):
        command(
            "align", tmp_path / "m.model", tmp_path / "in", "-o", out := tmp_path / "out", "--format", form
        )
    grid = textgrid.openTextgrid(str(out / "my memo.TextGrid"), includeEmptyIntervals=False)
    words, states = (grid.getTier(name).entries for name in ("words", "states"))
    assert [one.label for one in words] == ["7", "0", "1"]
    assert [time for one in words for time in one[:2]] == pytest.approx(memo, abs=0.1)
    assert grid.maxTimestamp == pytest.approx(soundfile.info(tmp_path / "in/my memo.wav").duration, abs=1e-3)
    assert [one.label for one in states if one.end <= words[0].end] == [
        str(n + 1) for n in range(len(cepstral.hmm("7").A))
    ]

    rows = [line.split() for line in (out / "words.ctm").read_text().splitlines()]
    assert [(row[0], row[1], row[4]) for row in rows] == [("my_memo", "1", word) for word in "701"]
    assert [float(row[2]) + float(row[3]) for row in rows] == pytest.approx(
        [one.end for one in words], abs=2e-3
    )
    assert (out / "states.ctm").read_text().split()[4] == "7_1"
    shutil.copy(tmp_path / "in/my memo.wav", out)
    assert labels(out / "words.mlf") == [(one.label, pytest.approx(one[:2])) for one in words]


def test_align_replaces_no_corrected_file_and_skips_unknown_words(memo, tmp_path, command):
    arguments = "align", tmp_path / "m.model", tmp_path / "in", "-o", tmp_path / "out"
    with (tmp_path / "in/my memo.txt").open("a") as file:
        file.write("0.1\t0.5\tzebra\n")
    assert "'zebra' has a word that the model does not know" in command(*arguments).stderr
    command(*arguments)
    (grid := tmp_path / "out/my memo.TextGrid").write_text(
        corrected := grid.read_text().replace('"7"', '"9"')
    )
    assert "is not replaced" in command(*arguments, code=1).stderr and grid.read_text() == corrected


def test_decode_takes_any_corpus(memo, tmp_path, command):
    def decoded(corpus):
        return list(
            map(json.loads, command("decode", tmp_path / "m.model", corpus, "--json").stdout.splitlines())
        )

    first, _ = decoded(tmp_path / "in")
    assert first["word"] == "7" and first["offset"] + first["start"] == pytest.approx(memo[0], abs=0.1)
    (kaldi := tmp_path / "data").mkdir()
    (kaldi / "wav.scp").write_text(f"a {path('6', 'm2')}\n")
    (kaldi / "text").write_text("a six\n")
    (tmp_path / "list.csv").write_text(f"path,word\n{path('6', 'm2')},six\n")
    assert [one["word"] for corpus in (kaldi, tmp_path / "list.csv") for one in decoded(corpus)] == ["6", "6"]


TAKES = [f"{digit}_{speaker}_{take}" for digit in "01" for speaker in ("theo", "lucas") for take in (0, 5)]
SIDE_FILES = {
    "phones": (".lab", lambda word: f"0 500000 {'zw'[int(word)]}\n500000 900000 n\n"),
    "speech": (".txt", lambda word: "0.02\t0.2\tspeech\n"),
    "transcript": (".lab", lambda word: ("zero", "one")[int(word)]),
    "pitch": (".txt", lambda word: "0.000 100.523\n0.010 101.250\n0.020 99.000\n"),
}


def touched(root, names):
    for name in names:
        (root / name).parent.mkdir(exist_ok=True)
        (root / f"{name}.wav").touch()
    return load_corpus(root)


@pytest.mark.parametrize("kind", SIDE_FILES)
@pytest.mark.parametrize("in_folders", [False, True])
def test_files_that_only_describe_named_takes_change_no_label(kind, in_folders, tmp_path):
    names = [f"{name[0]}/{name}" if in_folders else name for name in TAKES]
    before, (suffix, text) = touched(tmp_path, names), SIDE_FILES[kind]
    for name in names:
        (tmp_path / f"{name}{suffix}").write_text(text(name[0]))
    assert load_corpus(tmp_path) == before


@pytest.mark.parametrize(("ending", "words"), [("rec", {"0", "1"}), ("lab", {"zero", "one"})])
def test_a_master_file_keeps_speakers_and_parts_and_a_recognizers_answers_label_nothing(
    ending, words, tmp_path
):
    before = touched(tmp_path, TAKES)
    entries = (f'"*/{name}.{ending}"\n{("zero", "one")[int(name[0])]}\n.\n' for name in TAKES)
    (tmp_path / "all.mlf").write_text("#!MLF!#\n" + "".join(entries))
    after = load_corpus(tmp_path)
    assert {clip.word for clip in after} == words
    assert [(clip.speaker, clip.split) for clip in after] == [(clip.speaker, clip.split) for clip in before]


@pytest.mark.parametrize("said", [["yes", "no", "go"], ["yes no go"] * 3], ids=["one each", "a list each"])
def test_labels_in_the_folders_of_speakers_give_the_words(said, tmp_path):
    touched(tmp_path, names := [f"{speaker}/{n}" for speaker in ("ann", "bob") for n in range(3)])
    for name, text in zip(names, said * 2, strict=True):
        lines = (f"{n}.0\t{n}.5\t{word}\n" for n, word in enumerate(["sil", *text.split()]))
        (tmp_path / f"{name}.txt").write_text("".join(lines))
    assert {word for word, _ in labels(tmp_path)} == {"yes", "no", "go"}


def test_of_two_label_files_the_namesake_counts_and_the_other_is_named(tmp_path):
    touched(tmp_path, ["memo"])
    (tmp_path / "Label 1.txt").write_text("0.5\t0.7\tcough\n")
    (tmp_path / "memo.txt").write_text("1.0\t1.5\tyes\n")
    reading = read_corpus(tmp_path)
    assert reading.words == {"yes"} and "not Label 1.txt" in reading.warnings[0]


def test_every_speakers_tier_of_words_is_read(tmp_path):
    touched(tmp_path, ["memo"])
    grid = textgrid.Textgrid()
    for start, name in enumerate(["short phones", "A - words", "B - words"]):
        grid.addTier(textgrid.IntervalTier(name, [(start, start + 0.5, name[0])], 0, 3))
    grid.save(str(tmp_path / "memo.TextGrid"), "long_textgrid", includeBlankSpaces=True)
    assert [word for word, _ in labels(tmp_path)] == ["A", "B"]


def test_decode_skips_no_recording_that_lacks_labels(memo, tmp_path, command):
    shutil.copy(path("6", "m2"), tmp_path / "in/new.flac")
    assert "new.flac" in command("decode", tmp_path / "m.model", tmp_path / "in").stdout
