"""`recognizer adapt`"""

import click

from recognizer.bundled import model_file
from recognizer.cli import flags
from recognizer.cli.console import note, warn
from recognizer.cli.corpora import load_clips, numbered_flag, spelt_as
from recognizer.files import check_output
from recognizer.model.model import MODEL_FILE
from recognizer.training import adaptation


@click.command()
@click.argument("arguments", nargs=-1, required=True, metavar="MODEL CORPUS...")
@flags.named_model_flag
@flags.output_flag
@flags.all_flag
@numbered_flag
def adapt(arguments: tuple[str, ...], model_path: str | None, output: str, everything: bool) -> None:
    """Adapt MODEL to the speaker of CORPUS, and write a new model. Two takes of each word are enough.

    Give `digits` as MODEL for the digit model that comes with the package.

    \b
    Examples:
      recognizer adapt digits my-digits -o mine.model
      recognizer adapt commands.model ann -o ann.model
    """
    model_path, corpora = flags.model_and_corpora(model_path, arguments)
    check_output(output, MODEL_FILE, [model_file(model_path), *corpora])
    model = flags.load_model(model_path)
    clips = load_clips(corpora, "train", everything, of_words=not model.grammar)
    check_output(output, MODEL_FILE, (clip.path for clip in clips))
    adaptation.adapt(model, clips if model.grammar else spelt_as(model.words, clips), warn=warn).save(output)
    note(f"Wrote {output}")
