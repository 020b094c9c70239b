import sys
import warnings
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from matplotlib.figure import Figure

import recognizer
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS
from recognizer.cli import main
from recognizer.corpus.clip import Clip
from recognizer.evaluation.plots import alignment, densities, dependencies, durations, training
from recognizer.evaluation.plots.canvas import picture
from recognizer.evaluation.plots.states import align_clips
from recognizer.hmm.emissions.gaussian import Gaussian
from recognizer.hmm.emissions.regression import Regression

TAKES = {word: sorted(DEMO_CORPUS.glob(f"{word}_*"))[:5] for word in "067"}
CLIPS = [Clip(str(path), word) for word, paths in TAKES.items() for path in paths]
SIX = TAKES["6"][0]
OPTIONS = {
    "gmm": {"mixtures": 2, "mmi": 2},
    "full": {"covariance": "full", "features": "lpcc", "durations": "histogram"},
    "table": {"durations": "table", "topology": "ergodic", "states": 4},
    **{kind: {"kind": kind} for kind in ("discrete", "dtw", "ar", "lp", "buried")},
    "phone": {"kind": "phone"},
}
HMMS = [name for name in OPTIONS if name != "dtw"]


@cache
def small_model(name):
    with warnings.catch_warnings(action="ignore"):  # of a pronunciation that no clip has
        return recognizer.train(TAKES, jobs=1, augment=False, **OPTIONS[name])


def drawn(module, *arguments):
    figure = Figure()
    module.draw(figure, *arguments)
    return figure


def aligned_six(name):
    return align_clips(small_model(name), CLIPS, "6", pytest.fail)


def run_plot(*arguments):
    return CliRunner().invoke(main, ["plot", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("name", OPTIONS)
def test_an_alignment_marks_the_models_segments(name):
    model, sound = small_model(name), read(SIX)
    marks = {line.get_xdata()[0] for line in drawn(alignment, model, sound, None).axes[1].lines}
    assert marks == {time for _, *times in model.decoder.align(sound, "6") for time in times}


@pytest.mark.parametrize("name", ["gmm", "table", "lp"])
def test_accumulated_likelihoods_end_as_far_apart_as_the_scores(name):
    model, sound = small_model(name), read(SIX)
    scores = np.array([score for _, score in model.recognise(SIX).alternatives])
    ends = [line.get_ydata()[-1] for line in drawn(alignment, model, sound, None).axes[3].lines[:3]]
    assert ends - ends[0] == pytest.approx(scores - scores[0], abs=0.01)


@pytest.mark.parametrize("name", ["gmm", "full", "lp", "buried", "phone"])
def test_a_marginal_is_a_density_centred_on_its_frames(name):
    aligned = aligned_six(name)
    frames = aligned.batch.frames[aligned.path == aligned.states[2]]
    for axes, values in zip(drawn(densities, aligned, 3).axes, frames.T[:13], strict=True):
        x, density = axes.lines[0].get_data()
        assert np.trapezoid(density, x) == pytest.approx(1, abs=0.02)
        assert abs(np.trapezoid(x * density, x) - values.mean()) < 0.05 * np.ptp(x)


def test_codeword_probabilities_follow_the_measured_shares():
    for axes in drawn(densities, aligned_six("discrete"), None).axes:
        measured, fitted = (patch.get_data().values for patch in axes.patches)
        assert np.minimum(measured, fitted).sum() > 0.5


def test_an_autoregressive_spectrum_runs_through_those_of_its_frames():
    [axes] = drawn(densities, aligned_six("ar"), None).axes
    band = axes.collections[0].get_paths()[0]
    assert band.contains_points(axes.lines[0].get_xydata()).mean() > 0.5


@pytest.mark.parametrize("name", HMMS)
def test_durations_have_a_panel_of_probabilities_for_each_state(name):
    aligned = aligned_six(name)
    grid = drawn(durations, aligned).axes
    assert len(grid) == len(aligned.states)
    assert np.median([axes.patches[0].get_data().values.sum() for axes in grid]) == pytest.approx(1, abs=0.1)
    assert all(0.3 < axes.lines[0].get_ydata().sum() < 1.001 for axes in grid)


@pytest.mark.parametrize("name", ["gmm", "table"])
def test_the_probabilities_of_all_stays_add_up_to_one(name):
    hmm = small_model(name).matcher.hmm
    for state in hmm.states(2):
        assert durations.duration_probabilities(hmm, state, 5000).sum() == pytest.approx(1, abs=1e-4)


def test_the_training_curve_keeps_mmi_apart():
    model = small_model("gmm")
    likelihood, mmi = (list(axes.lines[0].get_ydata()) for axes in drawn(training, model).axes)
    assert likelihood + mmi == [value for _, value in model.about["curve"]]
    assert len(mmi) == sum(stage == "MMI" for stage, _ in model.about["curve"])


def test_a_planted_dependency_is_drawn_in_its_place():
    """In one of two states, feature 0 leans on feature 1, which spreads twice as far, three frames back."""
    start = Gaussian.flat(2, np.zeros(2), np.array([1.0, 4.0]), 0.5, full=False)
    emission = Regression.extending(start, np.full((2, 1), 3 * 2 + 1), np.ones((2, 2, 1), bool))
    emission.slopes[1, 0, 0, 0] = -0.3
    expected = np.zeros((2, 4, 2))
    expected[0, 3, 1] = 0.3 * 2 / 2
    assert dependencies.strengths(emission, np.arange(2)) == pytest.approx(expected)


def test_each_feature_of_an_lp_model_depends_on_itself():
    by_parent = drawn(dependencies, small_model("lp"), "6").axes[0].collections[0].get_array()
    assert (~by_parent.mask == np.eye(39)).all()


@pytest.mark.parametrize(
    ("arguments", "suffix", "signature"),
    [
        (["alignment", SIX], "PNG", b"\x89PNG"),
        (["densities", DEMO_CORPUS, "--state", 1], "svg", b"<?xml"),
        (["durations", DEMO_CORPUS, "--word", 6], "png", b"\x89PNG"),
        (["training"], "pdf", b"%PDF"),
        (["dependencies"], "png", b"\x89PNG"),
    ],
)
def test_the_command_writes_each_figure(arguments, suffix, signature, tmp_path):
    small_model("lp").save(tmp_path / "m")
    assert run_plot(*arguments, "-m", tmp_path / "m", "-o", tmp_path / f"a.{suffix}").exit_code == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(signature)


def test_words_stay_text(tmp_path):
    words = [r"$\frac{x$", "_<b>&", "六 \U0010fffd"]  # no font has the last character
    recognizer.train(dict(zip(words, TAKES.values(), strict=True)), augment=False).save(tmp_path / "m")
    as_svg, as_png = (
        run_plot("alignment", SIX, "-m", tmp_path / "m", "-o", tmp_path / name) for name in ("a.svg", "a.png")
    )
    assert {f"“{word}”" for word in words} <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert "Warning" not in as_svg.stderr
    assert as_png.exit_code == 0 and "no font for" in as_png.stderr


@pytest.mark.parametrize("samples", [np.zeros(4000), np.array([0.5])])
@pytest.mark.filterwarnings("error")
def test_silence_and_a_single_sample_can_be_drawn(samples, tmp_path):
    soundfile.write(tmp_path / "a.wav", samples, 8000)
    assert run_plot("alignment", tmp_path / "a.wav", "-o", tmp_path / "a.svg").exit_code == 0
    assert "No word heard" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("dtw", ["densities", DEMO_CORPUS], "no states"),
        ("dtw", ["durations", DEMO_CORPUS], "no states"),
        ("dtw", ["training"], "no curve"),
        ("dtw", ["dependencies"], "no dependencies"),
        ("gmm", ["dependencies"], "no dependencies"),
        ("gmm", ["alignment", SIX, "--word", "six"], "does not know 'six'; it has 0, 6, 7"),
        ("gmm", ["alignment", "missing.wav"], "missing.wav"),
        ("gmm", ["densities", DEMO_CORPUS, "--state", 99], "there is no state 99"),
        ("gmm", ["durations", "other"], "none of the model's words"),
        ("gmm", ["durations", "other", "--word", 6], "no usable clip of '6'"),
        ("gmm", ["training", "-o", "a.gif"], "must end in .png"),
        ("gmm", ["training", "-o", "nowhere/a.png"], "folder does not exist"),
    ],
)
def test_what_cannot_be_drawn_is_explained(name, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_model(name).save("m")
    (tmp_path / "other").mkdir()
    (tmp_path / "other/stop.flac").write_bytes(SIX.read_bytes())
    result = run_plot(arguments[0], "-m", "m", "-o", "a.png", *arguments[1:])
    assert result.exit_code == 1 and message in result.stderr.splitlines()[-1]
    assert not list(tmp_path.glob("a.*"))


def test_a_missing_matplotlib_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert ".[plot]" in run_plot("training", "-o", tmp_path / "a.png").stderr


@pytest.mark.filterwarnings("error:Glyph")
def test_a_script_that_the_main_font_lacks_is_set_in_another(tmp_path):
    """matplotlib's own STIX fonts have this hiragana, and DejaVu Sans has not."""
    with picture(str(tmp_path / "a.png"), pytest.fail) as figure:
        title = figure.suptitle("の")
    assert len(title.get_fontfamily()) > 2
