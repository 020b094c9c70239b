"""`recognizer align`"""

from pathlib import Path

import click

from recognizer.cli import flags
from recognizer.cli.console import note, progress_bar, warn
from recognizer.cli.corpora import numbered_flag, spelt_as, whole_corpus
from recognizer.errors import RecognizerError
from recognizer.evaluation import alignment_files
from recognizer.files import write_atomically
from recognizer.training.checks.review import report


@click.command()
@click.argument("arguments", nargs=-1, required=True, metavar="MODEL CORPUS")
@flags.named_model_flag
@click.option("-o", "--output", required=True, metavar="FOLDER", help="The folder to write the files to.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["textgrid", "ctm", "mlf"], case_sensitive=False),
    default="textgrid",
    show_default=True,
    help="Praat's TextGrid for each recording; or Kaldi's CTM, or HTK's master label file, for them all.",
)
@numbered_flag
@flags.jobs_flag
def align(
    arguments: tuple[str, ...], model_path: str | None, output: str, form: str, jobs: int | None
) -> None:
    """Write where the words of CORPUS lie in its recordings, and their states or phones.

    No file is ever replaced, since it may have been corrected by hand.

    \b
    Examples:
      recognizer align my.model my-words -o grids
      recognizer align my.model fsdd -o labels --format mlf
    """
    model_path, (corpus, *extra) = flags.model_and_corpora(model_path, arguments)
    if extra:
        raise click.UsageError(f"give one MODEL and one CORPUS; {extra[0]} is one too many")
    if not output or Path(output).is_file():
        raise RecognizerError(f"{output or 'the path of the output'}: is no folder; name one to write to")
    model, clips, faults = flags.load_model(model_path), whole_corpus(corpus), list[str]()
    with progress_bar() as progress:
        clips = clips if model.grammar else spelt_as(model.words, clips)
        found = alignment_files.align_clips(model, clips, jobs, progress, faults.append)
    report(faults, "that cannot be aligned", warn)
    if not found:
        raise RecognizerError(f"{corpus}: none of its clips can be aligned")
    texts = alignment_files.files(found, form, model.matcher.HAS_LEXICON, corpus)
    contents = {Path(output, name): text.encode(errors="backslashreplace") for name, text in texts}
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() in (b"", content)):
            raise RecognizerError(f"{path}: exists, and is not replaced; name another folder")
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    note(f"Wrote the alignments of {len(clips) - len(faults):,} of {len(clips):,} clips to {output}")
