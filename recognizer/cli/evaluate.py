"""`recognizer evaluate`"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from recognizer.bundled import model_file
from recognizer.cli import flags
from recognizer.cli.console import print_json, progress_bar, some, warn
from recognizer.cli.corpora import labelled_for, load_clips, numbered_flag
from recognizer.corpus.clip import Clip
from recognizer.corpus.load import counter_examples, recordings_in
from recognizer.errors import RecognizerError
from recognizer.evaluation import scoring
from recognizer.evaluation.false_alarms import FalseAlarms, TradeOff
from recognizer.evaluation.noise import Noise
from recognizer.evaluation.report import REPORT_FILE, write_report
from recognizer.evaluation.scoring import Evaluation
from recognizer.evaluation.sentences import Understanding
from recognizer.evaluation.summary import false_alarms, summary
from recognizer.files import check_output
from recognizer.model.model import Model
from recognizer.model.vocabulary import with_lexicon
from recognizer.pretrained.encodings import ENCODINGS


@click.command()
@click.argument("arguments", nargs=-1, required=True, metavar="MODEL CORPUS")
@flags.named_model_flag
@flags.all_flag
@numbered_flag
@click.option("--lexicon", metavar="FILE", help="For a phone model: the list of words to choose from.")
@click.option(
    "--noise",
    metavar="FOLDER",
    help="Pad each clip by 0.5 s on each side, and add noise from these recordings.",
)
@click.option(
    "--snr",
    type=flags.Number(-60, 120),
    metavar="DB",
    help="The signal-to-noise ratio for --noise, in decibels.",
)
@click.option(
    "--unknown",
    multiple=True,
    metavar="FOLDER",
    help="Count false alarms in these recordings, which hold none of the words and may be of any length. "
    "One file will do. May be repeated.",
)
@click.option("--anywhere", is_flag=True, help="Count false alarms and misses as for `listen --anywhere`.")
@click.option(
    "--false-alarms",
    "wanted",
    type=flags.Number(1e-4, 1e5),
    metavar="RATE",
    help="Find the threshold for this many false alarms an hour.  [default: 1]",
)
@flags.threshold_flag
@click.option(
    "--report", metavar="FILE.html", help="Also write a web page, in which the errors can be played."
)
@flags.json_flag
@flags.jobs_flag
@ENCODINGS.kept()
def evaluate(
    arguments: tuple[str, ...],
    model_path: str | None,
    everything: bool,
    lexicon: str | None,
    noise: str | None,
    snr: float | None,
    unknown: tuple[str, ...],
    anywhere: bool,
    wanted: float | None,
    threshold: float | None,
    report: str | None,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Measure MODEL on the test part of CORPUS.

    Accuracy counts the best-matching word, even where the model would answer "no word". A clip that cannot
    be read counts as wrong. Give `digits` as MODEL for the digit model that comes with the package.

    A model of sentences gets the shares that are understood, wrong and rejected, and the errors of each slot.

    \b
    Examples:
      recognizer evaluate my.model new-takes
      recognizer evaluate my.model fsdd --noise kitchen --snr 10 --json
      recognizer evaluate wake.model new-takes --unknown radio --anywhere --report wake.html
      recognizer evaluate phones.model new-words --lexicon words.txt
    """
    if (noise is None) != (snr is None):
        raise click.UsageError("--noise and --snr go together")
    model_path, (corpus, *extra) = flags.model_and_corpora(model_path, arguments)
    if extra:
        raise click.UsageError(f"give one MODEL and one CORPUS; {extra[0]} is one too many")

    model = flags.load_model(model_path)
    clips = load_clips([corpus], "test", everything, of_words=not model.grammar)
    others = _recordings_of_no_word(corpus, clips, everything, unknown)
    if not others and (anywhere or wanted):
        raise click.UsageError("--anywhere and --false-alarms need recordings of no word: give --unknown")
    if report is not None:
        inputs = [model_file(model_path), corpus, lexicon, noise, *(clip.path for clip in clips + others)]
        check_output(report, REPORT_FILE, inputs)
        if (suffix := Path(report).suffix).lower() not in ("", ".html", ".htm"):
            warn(f"{report}: the report is a web page, though its name ends in {suffix}")
    if lexicon is not None:
        model = with_lexicon(model, lexicon, warn, {clip.word for clip in clips})
    clips = labelled_for(model, clips)
    added_noise = None if noise is None or snr is None else Noise(noise, snr)
    with progress_bar() as progress:
        trade_off = TradeOff(
            model, clips, others, anywhere=anywhere, noise=added_noise, jobs=jobs, progress=progress
        )
        alarms = (
            _false_alarms(trade_off, wanted or 1.0, threshold, required=bool(unknown)) if others else None
        )
        evaluation = scoring.evaluate(
            model, clips, noise=added_noise, threshold=threshold, jobs=jobs, progress=progress
        )
    _warn_of(evaluation, model)
    understanding = Understanding(evaluation) if model.grammar else None
    if understanding and understanding.inside:
        evaluation = replace(evaluation, trials=understanding.inside)
    if report is not None:  # first, since a closed pipe ends the command
        write_report(
            report, evaluation, model_name=model_path, corpus_name=corpus, noise=added_noise, alarms=alarms
        )
    if as_json:
        print_json(
            (understanding or evaluation).to_json() | ({"false_alarms": alarms.to_json()} if alarms else {})
        )
    elif understanding:
        click.echo(understanding.summary() + (f"\n\n{false_alarms(alarms)}" if alarms else ""))
    else:
        click.echo(summary(evaluation, alarms))


def _recordings_of_no_word(
    corpus: str, tested: Sequence[Clip], everything: bool, given: Sequence[str]
) -> list[Clip]:
    """The recordings given by --unknown, and the corpus's own counter-examples in the tested part."""
    whole = everything or all(clip.split is None for clip in tested)
    found = [clip for clip in counter_examples(corpus) if whole or clip.split == "test"]
    already = set(tested)
    found = [clip for clip in found if clip not in already]
    for path in given:
        if Path(path).is_fifo() or Path(path).is_char_device():
            raise RecognizerError(f"{path}: is a pipe or a device, but must be read several times; save it")
        found += recordings_in(path)
    return list({(Path(clip.path).resolve(), clip.part): clip for clip in found}.values())


def _false_alarms(
    trade_off: TradeOff, wanted: float, threshold: float | None, required: bool
) -> FalseAlarms | None:
    heard = trade_off.in_no_words
    for error in filter(None, (one.error for one in heard)):
        warn(f"not searched for false alarms: {error}")
    if any(one.seconds for one in heard):
        return trade_off.measure(wanted, threshold)
    if required:
        raise RecognizerError("--unknown: none of the recordings can be read")
    return None


def _warn_of(evaluation: Evaluation, model: Model) -> None:
    trials = evaluation.trials
    for trial in trials:
        if trial.error:
            warn(f"counted as wrong: {trial.error}")
    if not model.grammar and (unknown := sorted({trial.clip.word for trial in trials if not trial.known})):
        remedy = "; list them in a file for --lexicon" if model.matcher.HAS_LEXICON else ""
        warn(f"the model does not know {some(unknown)}; their clips count as wrong{remedy}")
    if evaluation.trained_on:
        warn(
            f"{evaluation.trained_on:,} of the {len(trials):,} test clips were also trained on, "
            "so the accuracy is too high; test on new recordings"
        )
