"""`recognizer split`"""

import click

from recognizer.cli.listen import rate_flag
from recognizer.errors import RecognizerError


@click.command(short_help="Cut a recording of one word, said many times, into clips.")
@click.argument("file")
@click.argument("word")
@click.option("-o", "--output", "corpus", required=True, metavar="CORPUS", help="The folder to add clips to.")
@click.option("--speaker", metavar="NAME", help="Who is speaking.")
@rate_flag
def split(file: str, word: str, corpus: str, speaker: str | None, rate: int | None) -> None:
    """Cut FILE, in which WORD is said many times, into clips in CORPUS/WORD. `-` is standard input.

    Leave about a second between takes. Clips that are already there are never overwritten.

    \b
    Examples:
      recognizer split yes.m4a yes -o my-words
      recognizer split take2.wav "lights on" -o my-words --speaker ann
    """
    from recognizer.audio.read import wav_bytes
    from recognizer.audio.stream import open_stream
    from recognizer.corpus.names import add_clip
    from recognizer.features.detector import utterances

    with open_stream(file, rate) as (stream_rate, chunks):
        takes = list(utterances(chunks, stream_rate))
    if not takes:
        raise RecognizerError(f"{file}: no word was found in it")
    for take in takes:
        click.echo(add_clip(corpus, word, wav_bytes(take.sound), speaker))
