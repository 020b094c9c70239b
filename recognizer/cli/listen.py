"""`recognizer listen`"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click
import numpy as np

from recognizer.audio.microphone import input_devices, open_microphone
from recognizer.audio.recording import MAX_RATE, MIN_RATE
from recognizer.audio.stream import Stream, open_stream
from recognizer.cli import flags
from recognizer.cli.console import note, print_json, warn
from recognizer.cli.results import described
from recognizer.errors import RecognizerError
from recognizer.evaluation.layout import as_text
from recognizer.listening import streams

FIELDS = ("word", "confidence", "start", "end")
DEAD_SECONDS = 2  # of nothing but zeros; a live microphone always has some hiss


def _rate(ctx: click.Context, param: click.Parameter, rate: int | None) -> int | None:

    return None if rate is None else click.IntRange(MIN_RATE, MAX_RATE).convert(rate, param, ctx)


rate_flag = click.option(
    "--rate",
    type=int,
    callback=_rate,
    metavar="HZ",
    help="The rate of raw 16-bit mono PCM, which has no header.  [default: 16000 on a pipe]",
)


def _list_devices(ctx: click.Context, param: click.Parameter, given: bool) -> None:
    if not given:
        return
    rows = [(str(d.number), d.name, d.system, "(default)" * d.default) for d in input_devices()]
    if not rows:
        raise RecognizerError("microphone: there is no input device")
    click.echo(as_text(rows, left=(1, 2, 3)))
    ctx.exit()


@click.command()
@click.argument("arguments", nargs=-1, metavar="[MODEL] [FILE | -]")
@flags.model_flag
@flags.threshold_flag
@click.option("--anywhere", is_flag=True, help="Also find words inside running speech, as for a wake word.")
@click.option("--device", metavar="NAME", help="The microphone: its number, or part of its name.")
@click.option(
    "--list-devices",
    is_flag=True,
    expose_value=False,
    callback=_list_devices,
    help="List the microphones and exit.",
)
@rate_flag
@click.option("--verbose", is_flag=True, help="Also tell of each rejected sound, on standard error.")
@flags.json_flag
def listen(
    arguments: tuple[str, ...],
    model_path: str | None,
    threshold: float | None,
    anywhere: bool,
    device: str | None,
    rate: int | None,
    verbose: bool,
    as_json: bool,
) -> None:
    """Print each word in FILE as it ends. `-` is standard input; with no FILE, use the microphone.

    Leave a third of a second or more between words, or pass --anywhere.

    \b
    Examples:
      recognizer listen
      recognizer listen -m my.model meeting.m4a
      recognizer listen -m wake.model --anywhere --verbose
      arecord -q -t raw -f S16_LE -r 16000 | recognizer listen -m my.model --json -
    """
    model_path, files = flags.model_and_recordings(model_path, arguments)
    if len(files) > 1:
        raise click.UsageError(f"give one FILE; {files[1]} is one too many")
    file = files[0] if files else None
    if file is not None and device is not None:
        raise click.UsageError("--device is a microphone, so it goes with no FILE")
    if file is None and rate is not None:
        raise click.UsageError("--rate is for raw PCM in a FILE or on `-`; the microphone has its own rate")

    model = flags.load_model(model_path)
    if anywhere and (short := streams.too_short(model.decoder)):
        warn(
            f"{', '.join(map(repr, short[:10]))}{' and more' * (len(short) > 10)}: too short to be told from "
            "talk, so expect false alarms. A word or phrase of three syllables or more does better"
        )
    least = model.threshold if threshold is None else threshold
    live = file is None or not Path(file).is_file()  # a microphone, a pipe or a device
    with _microphone(device) if file is None else open_stream(file, rate) as (stream_rate, chunks):
        for result in streams.listen(
            model.decoder,
            chunks,
            stream_rate,
            threshold=threshold,
            anywhere=anywhere,
            rejected=lambda result: note(described(result, least)) if verbose else None,
            live=live,
            warn=warn,
        ):
            if as_json:
                print_json({field: result.to_json()[field] for field in FIELDS})
            else:
                click.echo(described(result, least))


@contextmanager
def _microphone(device: str | None) -> Iterator[Stream]:
    with open_microphone(device) as (name, rate, chunks):
        note(f"Listening to {name} at {rate} Hz. Press Ctrl-C to stop.")
        yield rate, _watched(chunks, rate)


def _watched(chunks: Iterator[np.ndarray], rate: int) -> Iterator[np.ndarray]:
    """macOS gives no error when it denies the microphone, only zeros."""
    zeros = 0
    for chunk in chunks:
        yield chunk
        if chunk.any():
            break
        zeros += len(chunk)
        if zeros >= DEAD_SECONDS * rate:
            warn(
                "the microphone gives only zeros. Unmute it, or choose another with --device. On macOS, "
                "allow this terminal in System Settings > Privacy & Security > Microphone"
            )
            break
    yield from chunks
