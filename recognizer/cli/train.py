"""`recognizer train`"""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from recognizer.cli import flags
from recognizer.cli.after_training import counter_examples_used, floors, next_step, spelling_check, verdict
from recognizer.cli.console import note, progress_bar, warn
from recognizer.cli.corpora import numbered_flag, training_clips
from recognizer.cli.training_flags import checked, given, training_flags
from recognizer.corpus.load import recordings_in
from recognizer.corpus.sentences import is_sentence_file
from recognizer.files import check_output
from recognizer.model.model import MODEL_FILE
from recognizer.training import pipeline
from recognizer.training.options import KINDS, PRETRAINED


class Train(flags.Grouped):
    groups = {  # noqa: RUF012
        "Everyday options": (
            "--output",
            "--features",
            "--language",
            "--unknown",
            "--all",
            "--numbered-words",
            "--help",
        ),
        "The word models": (
            *("--kind", "--states", "--mixtures", "--covariance", "--tie"),
            *("--topology", "--jump", "--durations", "--score"),
        ),
        "The front end": (
            *("--network", "--rate", "--window-ms", "--hop-ms"),
            *("--pre-emphasis", "--cepstra", "--deltas"),
        ),
        "Training": (
            *("--no-augment", "--passes", "--mmi", "--variance-floor", "--interpolate"),
            *("--seed", "--jobs", "--scheduler"),
        ),
        "For one --kind only": (
            *("--codewords", "--probability-floor", "--lags", "--regression", "--selection"),
            *("--classes", "--density", "--no-context", "--lexicon"),
        ),
    }


@training_flags
@click.command(cls=Train)
@click.argument("corpora", nargs=-1, required=True, metavar="[SENTENCES.yaml] CORPUS...")
@flags.output_flag
@click.option(
    "--kind",
    type=click.Choice(KINDS),
    help="How a word is modelled: by an HMM with Gaussian mixtures (gmm), a codebook (discrete), "
    "autoregressive mixtures (ar) or linear prediction (lp); by a buried Markov model (buried); "
    "by templates (dtw); or by a chain of phone models (phone).  [default: gmm]",
)
@click.option(
    "--unknown",
    multiple=True,
    metavar="FOLDER",
    help="Counter-examples: recordings, short or long, that must not be taken for a word, such as a phrase "
    "that caused a false alarm. May be repeated.",
)
@click.option(
    "--language",
    metavar="CODE",
    help="The language of the words, such as de or pt-BR, in which --features pretrained checks their "
    "spelling.  [default: that of the typed takes, or of SENTENCES.yaml]",
)
@flags.all_flag
@numbered_flag
@flags.jobs_flag
@click.option("--scheduler", metavar="ADDRESS", help="Train on the workers of this Dask scheduler.")
def train(
    corpora: tuple[str, ...],
    output: str,
    unknown: tuple[str, ...],
    everything: bool,
    jobs: int | None,
    scheduler: str | None,
    **choices: Any,
) -> None:
    """Train a model on the training part of each CORPUS.

    A corpus is a folder with a subfolder for each word, a folder of files named WORD_SPEAKER_TAKE, or a
    CSV manifest with the columns path and word. A take is one recording of one word. The
    defaults suit one take of each word as well as a thousand.

    SENTENCES.yaml holds templates in Home Assistant's format, and gives a model of whole sentences with their
    intents and slots. It needs no CORPUS, and uses --features pretrained by default.

    \b
    Examples:
      recognizer train my-words -o my.model --features pretrained
      recognizer train timer.yaml -o timer.model
      recognizer train fsdd -o vq.model --kind discrete --features lpcc
      recognizer train fsdd -o small.model --states 8 --mixtures 1 --no-augment
      recognizer train phrases.csv -o phones.model --kind phone
    """
    templates = [name for name in corpora if is_sentence_file(name)]
    options = checked(({"features": PRETRAINED} if templates else {}) | given(choices))
    check_output(output, MODEL_FILE, [*corpora, *unknown, options.lexicon])
    if templates:
        from recognizer.cli.train_sentences import train_on_templates

        train_on_templates(templates, corpora, output, options, unknown, everything, jobs, scheduler)
        return
    began = time.perf_counter()

    clips, others = training_clips(corpora, everything)
    others += [clip for folder in unknown for clip in recordings_in(folder)]
    check_output(output, MODEL_FILE, (clip.path for clip in clips + others))
    pool = None
    if scheduler:
        from recognizer.compute.cluster import ClusterPool

        pool = ClusterPool(scheduler)
        clips = [replace(clip, path=str(Path(clip.path).absolute())) for clip in clips]
    with progress_bar() as progress:
        model = pipeline.train(
            clips, options, unknown=others, jobs=jobs, pool=pool, progress=progress, warn=warn
        )
    model.save(output)
    used, size = sum(model.about["takes"].values()), Path(output).stat().st_size
    note(
        f"Wrote {output}: {model.kind}, {len(model.words):,} words from {used:,} takes, "
        f"{size / 1000:,.0f} kB, in {time.perf_counter() - began:.1f} s"
    )
    for line in (
        *floors(model),
        *spelling_check(model),
        *counter_examples_used(model),
        *verdict(model, clips),
    ):
        note(line)
    has_test_part = len(corpora) == 1 and not everything and any(clip.split == "train" for clip in clips)
    note(next_step(output, corpora[0] if has_test_part else None))
