"""The plots and the tables that go into a student's report."""

import csv
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure

import recognizer
from recognizer.corpus.clip import Clip
from recognizer.evaluation.layout import as_csv, as_latex
from recognizer.evaluation.plots import codebook, confusion, transitions
from recognizer.evaluation.scoring import Evaluation, Trial
from tests.scenes import path, takes

ODD = "$x_1$ & <b>"


@pytest.fixture(scope="module")
def discrete():
    return recognizer.train({ODD: takes("7")["7"]} | takes("0"), kind="discrete", augment=False, states=5)


def test_the_confusion_matrix_has_a_row_for_each_word_said():
    trials = [Trial(Clip("", said), True, answer) for said, answer in ["aa", "ab", "ab", "aa", "bb"]]
    confusion.draw(figure := Figure(), Evaluation(trials, 0))
    assert figure.axes[0].images[0].get_array().tolist() == [[0.5, 0.5], [0, 1]]
    assert figure.get_suptitle() == "60.0% of 5 clips right"


def test_transitions_and_the_codebook_show_the_words_own_numbers(discrete):
    hmm = discrete.hmm(ODD)
    transitions.draw(figure := Figure(), discrete, ODD)
    drawn = figure.axes[0].images[0].get_array().filled(0)
    assert drawn[:-1, :-1] == pytest.approx(hmm.A[:-1], abs=1e-6) and drawn.sum(axis=1) == pytest.approx(1)
    codebook.draw(figure := Figure(), discrete, ODD)
    order = np.argsort(discrete.codebook[1, :, 0])
    assert np.array_equal(figure.axes[4].images[0].get_array(), hmm.B[:, 1, order])


def test_the_commands_write_a_word_as_text(discrete, command, tmp_path):
    discrete.save(model := tmp_path / "m.model")
    (tmp_path / "in.csv").write_text(f"path,word\n{path('7', 'm5')},{ODD}\n")
    for plot in (["confusion", tmp_path / "in.csv"], ["transitions"], ["codebook"]):
        command("plot", *plot, "-m", model, "-o", picture := tmp_path / "p.svg")
        assert "$x_1$ &amp; &lt;b&gt;" in picture.read_text()
    assert "no codebook" in command("plot", "codebook", "-m", "digits-mfcc", "-o", picture, code=1).stderr


def test_a_cell_is_neither_markup_nor_a_formula():
    assert as_latex([["a", "95%"], ["[x]_1", r"\input{~}"]]).splitlines()[2:5] == [
        r"a & 95\% \\",
        r"\hline",
        r"{[x]\_1} & \textbackslash{}input\{\textasciitilde{}\} \\",
    ]
    assert list(csv.reader([as_csv([["=1+1", 'a,"b"', -0.5, None]])])) == [["'=1+1", 'a,"b"', "-0.5", ""]]


def test_table_prints_csv_and_latex_of_a_sweep_over_features(command, tmp_path):
    for word, some in takes("07").items():
        for number, take in enumerate(some):
            shutil.copy(take, tmp_path / f"{word}_ann_{number}.flac")
    arguments = (
        "table",
        tmp_path,
        "--kinds",
        "gmm",
        "--no-augment",
        "--sweep",
        "features=librosa:mfcc,n_mfcc=8,lpcc",
    )
    rows = list(csv.DictReader(command(*arguments, "--csv").stdout.splitlines()))
    assert [row["value"] for row in rows] == ["librosa:mfcc,n_mfcc=8", "lpcc"]
    assert float(rows[0]["interval_low"]) < float(rows[0]["accuracy"]) <= 1
    assert r"features=librosa:mfcc,n\_mfcc=8 & " in command(*arguments, "--latex").stdout
