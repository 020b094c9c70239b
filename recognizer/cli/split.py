"""`recognizer split`"""

import click

from recognizer.audio.formats import name_of
from recognizer.audio.read import wav_bytes
from recognizer.audio.stream import open_stream
from recognizer.cli.console import note, warn
from recognizer.cli.listen import channel_flag, rate_flag
from recognizer.corpus.names import add_clip, folder_name
from recognizer.errors import RecognizerError
from recognizer.listening.cutting import cut_into_takes
from recognizer.training.checks.memos import alike_groups, joined, word_count


@click.command()
@click.argument("file")
@click.argument("word")
@click.option("-o", "--output", "corpus", required=True, metavar="CORPUS", help="The folder to add takes to.")
@click.option("--speaker", metavar="NAME", help="Who is speaking.")
@rate_flag
@channel_flag
def split(
    file: str, word: str, corpus: str, speaker: str | None, rate: int | None, channel: int | None
) -> None:
    """Cut FILE, in which WORD is said many times, into takes in CORPUS/WORD. `-` is standard input.

    Leave about a second between takes. Files that are already there are never overwritten.

    \b
    Examples:
      recognizer split yes.m4a yes -o my-words
      recognizer split take2.wav "lights on" -o my-words --speaker ann
    """

    for label in (word,) if speaker is None else (word, speaker):
        folder_name(label)  # refuses a bad name before the work
    with open_stream(file, rate, channel, note=note, warn=warn) as (stream_rate, chunks):
        sounds, strays = cut_into_takes(chunks, stream_rate)  # all first, so that a damaged file adds nothing
    if not sounds:
        raise RecognizerError(f"{name_of(file)}: holds no word with a pause after it")
    takes = (alike := alike_groups(sounds, word)) or [[sound] for sound in sounds]
    # Nothing is printed until all is saved: printing ends the program once a pipe's reader has gone.
    paths = [add_clip(corpus, word, wav_bytes(joined(take)), speaker) for take in takes]
    if not alike and len(takes) <= word_count(word):
        warn("these takes do not sound alike, so they may be the words of one; play them")
    for stray in strays:
        note(f"Left out a breath or a knock at {stray.times}")
    for path, take in zip(paths, takes, strict=True):
        click.echo(f"{path}  ({take[0].start:.2f}-{take[-1].end:.2f} s)")
    note(f"Added {len(takes)} clip{'s' * (len(takes) != 1)} of {word!r} to {corpus}")
