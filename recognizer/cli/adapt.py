"""`recognizer adapt`"""

import click

from recognizer.cli import flags


@click.command()
@click.argument("model_path", metavar="MODEL")
@click.argument("corpora", nargs=-1, required=True, metavar="CORPUS...")
@flags.output_flag
@flags.all_flag
def adapt(model_path: str, corpora: tuple[str, ...], output: str, everything: bool) -> None:
    """Move MODEL toward the speaker of CORPUS. Two takes of each word are enough.

    The MODEL `digits` is the one that comes with the package.

    \b
    Examples:
      recognizer adapt digits my-digits -o mine.model
      recognizer adapt commands.model ann -o ann.model
    """
    from recognizer.cli.console import note, warn
    from recognizer.models import adapting

    flags.check_writable(output)
    model = flags.load_model(model_path)
    adapting.adapt(model, flags.load_clips(corpora, "train", everything), warn=warn).save(output)
    note(f"Wrote {output}")
