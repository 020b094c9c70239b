"""`recognizer listen`"""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from recognizer.audio.microphone import input_devices, open_microphone
from recognizer.audio.recording import MAX_CHANNELS, MAX_RATE, MIN_RATE
from recognizer.audio.stream import open_stream
from recognizer.cli import flags, service
from recognizer.cli.console import described, note, print_json, warn
from recognizer.errors import RecognizerError
from recognizer.evaluation.layout import as_text
from recognizer.listening import streams
from recognizer.listening.heard import Heard
from recognizer.listening.wake import when_awake
from recognizer.outputs import Commands, Keep, Mqtt, Outputs, Post
from recognizer.outputs.base import Output, json_fields
from recognizer.outputs.keep import MOST_CLIPS


def _rate(ctx: click.Context, param: click.Parameter, rate: int | None) -> int | None:
    return None if rate is None else click.IntRange(MIN_RATE, MAX_RATE).convert(rate, param, ctx)


rate_flag = click.option(
    "--rate",
    type=int,
    callback=_rate,
    metavar="HZ",
    help="The sample rate of raw 16-bit mono PCM, which has no header.  [default: 16000 on a pipe]",
)
channel_flag = click.option(
    "--channel",
    type=click.IntRange(0, MAX_CHANNELS - 1),
    metavar="N",
    help="Use only this channel; 0 is the first, or left.  [default: a mix of those that hear the speaker]",
)


def _list_devices(ctx: click.Context, param: click.Parameter, given: bool) -> None:
    if not given:
        return
    rows = [(str(d.number), d.name, d.system, "(default)" * d.default) for d in input_devices()]
    if not rows:
        raise RecognizerError("microphone: there is no input device; connect one, and try again")
    click.echo(as_text(rows, left=(1, 2, 3)))
    ctx.exit()


@click.command()
@click.argument("arguments", nargs=-1, metavar="[MODEL] [FILE | -]")
@service.models_flag
@click.option(
    "--wake",
    multiple=True,
    metavar="WORD",
    help="Make WORD a wake word: the other words count only for 5 s after it. May be repeated.",
)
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
@channel_flag
@click.option(
    "--on",
    "commands",
    nargs=2,
    multiple=True,
    metavar="WORD COMMAND",
    help="When WORD is heard, run COMMAND in the shell, with $RECOGNIZER_WORD and $RECOGNIZER_CONFIDENCE "
    "set. For a model of sentences, WORD is an intent, and each slot is in $RECOGNIZER_SLOT_NAME. May be "
    "repeated.",
)
@click.option("--post", multiple=True, metavar="URL", help="Send each word's JSON line to a web hook.")
@click.option(
    "--mqtt", multiple=True, metavar="URL", help="Publish each word to mqtt://USER:PASSWORD@HOST:PORT/TOPIC."
)
@click.option(
    "--keep", metavar="FOLDER", help=f"Save each word's sound in FOLDER/WORD, up to {MOST_CLIPS:,} clips."
)
@click.option("--verbose", is_flag=True, help="Also print each rejected sound, on standard error.")
@flags.json_flag
def listen(
    arguments: tuple[str, ...],
    model_paths: tuple[str, ...],
    wake: tuple[str, ...],
    threshold: float | None,
    anywhere: bool,
    device: str | None,
    rate: int | None,
    channel: int | None,
    commands: tuple[tuple[str, str], ...],
    post: tuple[str, ...],
    mqtt: tuple[str, ...],
    keep: str | None,
    verbose: bool,
    as_json: bool,
) -> None:
    """Print each word or sentence in FILE. `-` is standard input; with no FILE, use the microphone.

    A command must be a whole utterance. A wake word may also begin one, or with --anywhere lie inside one.

    \b
    Examples:
      recognizer listen
      recognizer listen -m my.model meeting.m4a
      recognizer listen -m wake.model --anywhere --verbose
      recognizer listen -m my.model --wake jarvis --on "lights on" ./lamp.sh
      recognizer listen -m timer.model --on StartTimer './timer.sh "$RECOGNIZER_SLOT_MINUTES"'
      arecord -q -t raw -f S16_LE -r 16000 | recognizer listen -m my.model --json -
    """
    first, files = flags.model_and_recordings(next(iter(model_paths), None), arguments)
    if len(files) > 1:
        raise click.UsageError(f"give one FILE; {files[1]} is one too many")
    file = files[0] if files else None
    if file is not None and device is not None:
        raise click.UsageError("--device is a microphone, so it goes with no FILE")
    if file is None and rate is not None:
        raise click.UsageError("--rate is for raw PCM in a FILE or on `-`; the microphone has its own rate")

    # A microphone, a pipe or a device does not wait. Standard input may be a file.
    live = file is None or not Path("/dev/stdin" if file == "-" else file).is_file()
    with service.until_terminated(), ExitStack() as stack:
        models = service.load_models([] if first is None else [first, *model_paths])
        wake_words = [service.known("--wake", word, models) for word in wake]
        if anywhere:
            service.check_anywhere(models, wake_words)
        chosen: list[Output] = [
            Commands((service.known("--on", word, models), command) for word, command in commands),
            *map(Post, post),
            *(Mqtt(url, service.vocabulary(models)) for url in mqtt),
            *([] if keep is None else [Keep(keep)]),
        ]
        outputs = stack.enter_context(Outputs(*chosen, live=live, warn=warn))
        stream_rate, chunks = stack.enter_context(
            open_microphone(device, channel, note=note, warn=warn)
            if file is None
            else open_stream(file, rate, channel, note=note, warn=warn)
        )

        def note_ignored(heard: Heard, remark: str = "") -> None:
            if verbose:
                note(remark + described(heard, heard.threshold if threshold is None else threshold))

        decoders = [model.decoder for model in models]
        words = streams.listen(
            decoders,
            chunks,
            stream_rate,
            wake=wake_words or None,
            sleeps=bool(wake_words) and not verbose,
            threshold=threshold,
            anywhere=anywhere,
            rejected=note_ignored if verbose else None,
            live=live,
            warn=warn,
        )
        for heard in when_awake(words, wake_words, partial(note_ignored, remark="ignored while not awake: ")):
            outputs.send(heard)
            if as_json:
                print_json(json_fields(heard))
            else:
                click.echo(described(heard, heard.threshold))
        outputs.drain()
