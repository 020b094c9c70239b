"""`recognizer demo`"""

import click

from recognizer.bundled import DEMO_CORPUS
from recognizer.cli.console import progress_bar, warn
from recognizer.cli.decode import as_text
from recognizer.corpus.load import load_corpus
from recognizer.corpus.splits import select
from recognizer.evaluation.scoring import evaluate
from recognizer.evaluation.summary import confusion, headline
from recognizer.shell import command_line
from recognizer.training.options import Options
from recognizer.training.pipeline import train

NEXT = """
Next:
  {decode}
      names a digit, with the model of real voices that comes with the package
  recognizer train my-words -o my.model
      learns your own words from a folder per word, such as my-words/yes/1.wav
  recognizer studio my-words
      records them in your browser (needs the `studio` extra)"""


@click.command()
def demo() -> None:
    """Train on synthetic digits, test on held-out voices, and decode a file.

    It needs no connection and writes no file.

    \b
    Example:
      recognizer demo
    """

    clips = load_corpus(DEMO_CORPUS)
    training, test = select(clips, "train")[0], select(clips, "test")[0]
    click.echo(
        f"1. Training on {len(training)} synthetic digits by {len({c.speaker for c in training})} voices"
    )
    with progress_bar() as progress:
        model = train(training, Options(), progress=progress, warn=warn)

    click.echo(f"\n2. Testing on {len({c.speaker for c in test})} other synthetic voices (people are harder)")
    evaluation = evaluate(model, test)
    click.echo(f"{headline(evaluation)}\n{confusion(evaluation)}")

    wav = DEMO_CORPUS / "7_f2_0.wav"
    answer = as_text(wav.name, model.recognise(wav), model.threshold)
    click.echo(f"\n3. Decoding a recording of the word seven\n{answer}")
    click.echo(NEXT.format(decode=command_line("decode", wav)))
