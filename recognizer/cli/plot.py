"""`recognizer plot`"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from recognizer.audio.read import read
from recognizer.cli import flags
from recognizer.cli.console import note, warn
from recognizer.cli.corpora import labelled_for, load_clips, numbered_flag, spelt_as
from recognizer.errors import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

picture_flag = click.option(
    "-o", "--output", required=True, metavar="PICTURE", help="The .png, .svg or .pdf file to write."
)
word_flag = click.option(
    "--word", metavar="WORD", help="The word to draw.  [default: the model's first word that CORPUS has]"
)
own_word_flag = click.option("--word", metavar="WORD", help="The word to draw.  [default: the model's first]")


@click.group()
def plot() -> None:
    """Draw what a model has learnt, or how it fits recordings. Needs the `plot` extra, but no display.

    \b
    Examples:
      recognizer plot alignment six.wav -o six.png
      recognizer plot densities my-words -m my.model --word stop --state 3 -o stop.svg
      recognizer plot training -m my.model -o training.pdf
    """


@plot.command(short_help="A clip's states, energy and accumulated log-likelihood.")
@click.argument("file")
@flags.model_flag
@click.option(
    "--word", metavar="WORD", help="Align to this word or sentence.  [default: the best-matching one]"
)
@picture_flag
def alignment(file: str, model_path: str | None, word: str | None, output: str) -> None:
    """Draw a word's states over the spectrogram of FILE, with the energy and accumulated log-likelihood."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.alignment import draw

        draw(figure, flags.load_model(model_path), read(file), word)


@plot.command(short_help="One state's density over histograms of its frames.")
@click.argument("corpus")
@flags.model_flag
@word_flag
@click.option(
    "--state",
    type=click.IntRange(1),
    metavar="N",
    help="The state to draw, counted from 1.  [default: the middle one]",
)
@flags.all_flag
@numbered_flag
@picture_flag
def densities(
    corpus: str, model_path: str | None, word: str | None, state: int | None, everything: bool, output: str
) -> None:
    """Draw one state's density over histograms of the frames aligned with it in CORPUS's training part."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.densities import draw
        from recognizer.evaluation.plots.states import align_clips

        model, clips = flags.load_model(model_path), load_clips([corpus], "train", everything)
        draw(figure, align_clips(model, spelt_as(model.words, clips), word, warn), state)


@plot.command(short_help="How long each state of a word lasts.")
@click.argument("corpus")
@flags.model_flag
@word_flag
@flags.all_flag
@numbered_flag
@picture_flag
def durations(corpus: str, model_path: str | None, word: str | None, everything: bool, output: str) -> None:
    """Draw the durations of a word's states in the training part of CORPUS, and what the model expects."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.durations import draw
        from recognizer.evaluation.plots.states import align_clips

        model, clips = flags.load_model(model_path), load_clips([corpus], "train", everything)
        draw(figure, align_clips(model, spelt_as(model.words, clips), word, warn))


@plot.command(short_help="How the model's fit rose with each pass of training.")
@flags.model_flag
@picture_flag
def training(model_path: str | None, output: str) -> None:
    """Draw the log-likelihood, or MMI's objective, at each pass of training. The model file keeps them."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.training import draw

        draw(figure, flags.load_model(model_path))


@plot.command(short_help="How a buried or lp model depends on earlier frames.")
@flags.model_flag
@click.option("--word", metavar="WORD", help="Only this word's states.  [default: all]")
@picture_flag
def dependencies(model_path: str | None, word: str | None, output: str) -> None:
    """Draw which features of a buried or lp model depend on which earlier ones, and how far back."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.dependencies import draw

        draw(figure, flags.load_model(model_path), word)


@plot.command(short_help="How often each word is taken for each other.")
@click.argument("corpus")
@flags.model_flag
@flags.all_flag
@numbered_flag
@flags.jobs_flag
@picture_flag
def confusion(corpus: str, model_path: str | None, everything: bool, jobs: int | None, output: str) -> None:
    """Draw the confusion matrix of the test part of CORPUS."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.confusion import draw
        from recognizer.evaluation.scoring import evaluate

        model = flags.load_model(model_path)
        clips = load_clips([corpus], "test", everything, of_words=not model.grammar)
        draw(figure, evaluate(model, labelled_for(model, clips), jobs=jobs))


@plot.command(short_help="A word's transition probabilities.")
@flags.model_flag
@own_word_flag
@picture_flag
def transitions(model_path: str | None, word: str | None, output: str) -> None:
    """Draw a word's matrix A, and the mean duration of each of its states."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.transitions import draw

        draw(figure, flags.load_model(model_path), word)


@plot.command(short_help="A discrete model's codewords, and their probabilities.")
@flags.model_flag
@own_word_flag
@picture_flag
def codebook(model_path: str | None, word: str | None, output: str) -> None:
    """Draw the codewords of a discrete model, over the matrix B of one word."""
    with picture_file(output) as figure:
        from recognizer.evaluation.plots.codebook import draw

        draw(figure, flags.load_model(model_path), word)


@contextmanager
def picture_file(path: str) -> Iterator["Figure"]:
    require("matplotlib", "plot")
    from recognizer.evaluation.plots.canvas import picture

    with picture(path, warn) as figure:
        yield figure
    note(f"Wrote {path}")
