"""`recognizer decode`"""

import os
import sys
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from recognizer.audio.formats import name_of
from recognizer.audio.read import recordings_in
from recognizer.audio.sound import Sound
from recognizer.cli import flags
from recognizer.cli.console import complain, described, note, print_json, warn
from recognizer.cli.several_words import several_words
from recognizer.corpus.clip import Clip
from recognizer.decoding.many_clips import processes_for, recognise_each
from recognizer.decoding.result import Result
from recognizer.errors import RecognizerError
from recognizer.evaluation.layout import printable
from recognizer.model.model import Model
from recognizer.shell import command_line

if TYPE_CHECKING:
    from recognizer.decoding.strings import StringReader

LIST_SUFFIXES = (
    ".csv",
    ".tsv",
    ".json",
    ".jsonl",
    ".parquet",
    ".scp",
    ".labels",
    ".mlf",
    ".lab",
    ".textgrid",
    ".txt",
)


class Answer(NamedTuple):
    result: Result
    more: dict[str, Any]  # further fields for --json
    pieces: tuple[Result, ...] = ()  # the words of a sequence
    several: str | None = None  # how many words the recording holds, if more than one


@click.command()
@click.argument("arguments", nargs=-1, required=True, metavar="[MODEL] FILE...")
@flags.model_flag
@click.option(
    "--top", type=click.IntRange(1), metavar="N", help="List the N best words.  [default: 3 in JSON]"
)
@click.option("--no-reject", is_flag=True, help='Always name the best word; never answer "no word".')
@flags.threshold_flag
@click.option("--lexicon", metavar="FILE", help="For a phone model: the list of words to choose from.")
@click.option("--sequence", is_flag=True, help="Read several words in a row, such as a PIN.")
@flags.json_flag
@flags.jobs_flag
def decode(
    arguments: tuple[str, ...],
    model_path: str | None,
    top: int | None,
    no_reject: bool,
    threshold: float | None,
    lexicon: str | None,
    sequence: bool,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Name the word or the sentence in each FILE, or answer "no word". `-` is standard input.

    A folder stands for all the recordings in it, and a manifest or a label file for its clips.

    \b
    Examples:
      recognizer decode seven.wav
      recognizer decode -m my.model --top 3 memo.m4a
      recognizer decode -m my.model --json clips/*.wav
      recognizer decode -m phones.model --lexicon names.txt call.wav
      recognizer decode --sequence pin.wav
    """
    if no_reject and threshold:
        raise click.UsageError("--no-reject and --threshold contradict each other")
    model_path, names = flags.model_and_recordings(model_path, arguments)
    if not names:
        raise RecognizerError(f"{model_path}: is taken for the model; name a recording after it")

    model = flags.load_model(model_path)
    if lexicon is not None:
        from recognizer.model.vocabulary import with_lexicon

        model = with_lexicon(model, lexicon, warn)
    used_threshold = 0.0 if no_reject else model.threshold if threshold is None else threshold
    choices: dict[str, Any] = {"top": top or 3, "threshold": used_threshold}
    if sequence:
        from recognizer.decoding.strings import StringReader

        recognise = partial(_strings, StringReader(model.decoder, **choices))
    else:
        recognise = partial(_words, model, choices, as_json and model.matcher.HAS_LEXICON)
    clips, failed = [clip for name in names for clip in _clips(name)], False
    can_be_shared = all(_can_be_shared(clip.path) for clip in clips)
    answers = recognise_each(
        clips, _read, recognise, jobs, processes_for(model.front_end, len(clips)) if can_be_shared else 1
    )
    for clip, answer in zip(clips, answers, strict=True):
        file = shown = clip.path
        source: dict[str, Any] = {"file": file}
        if clip.span:
            source["offset"], shown = clip.span[0], f"{file} from {clip.span[0]:.2f} s"
        if isinstance(answer, RecognizerError):
            failed = True
            complain(str(answer))
            if as_json:
                print_json(source | {"error": str(answer)})
            continue
        if as_json:
            print_json(source | answer.result.to_json() | {"threshold": used_threshold} | answer.more)
        else:
            click.echo(as_text(shown, answer.result, used_threshold, alternatives=bool(top) and not sequence))
            for number, piece in enumerate(answer.pieces if top else (), 1):
                click.echo(as_text(f"  word {number}", piece, used_threshold, alternatives=True))
        if answer.several:
            remedy = _command_for_all_words(file, model_path, lexicon)
            note(f"{name_of(file)}: seems to hold {answer.several}; to name them all:  {remedy}")
    if failed:
        sys.exit(1)


def _clips(name: str) -> list[Clip]:
    """What an argument names. A folder with no recordings is kept, for `_read` to refuse."""
    if name.lower().endswith(LIST_SUFFIXES) and _can_be_shared(name):
        return _listed(name)
    if not _is_folder(name):
        return [Clip(name, "")]
    files, listed = [], []
    with suppress(RecognizerError):
        files = recordings_in(name)
    with suppress(RecognizerError):
        listed = _listed(name)
    inside = {os.path.normpath(file) for file in files}
    if any(clip.span or os.path.normpath(clip.path) not in inside for clip in listed):
        covered = {os.path.realpath(clip.path) for clip in listed}
        return listed + [Clip(file, "") for file in files if os.path.realpath(file) not in covered]
    return [Clip(file, "") for file in files or [name]]


def _listed(name: str) -> list[Clip]:
    from recognizer.corpus.load import read_corpus  # the usual arguments need none of the layouts

    return sorted(read_corpus(name).clips, key=lambda clip: (clip.path, clip.part))


def _read(clip: Clip) -> Sound:
    if _is_folder(clip.path):
        raise RecognizerError(f"{clip.path}: holds no audio files")
    return clip.load()


def _can_be_shared(name: str) -> bool:
    """Whether another process can read the same file: it is not a pipe, nor one of our descriptors."""
    return name != "-" and os.path.isfile(name) and not name.startswith(("/dev/", "/proc/"))  # noqa: PTH113


def _is_folder(name: str) -> bool:
    return name != "-" and os.path.isdir(name)  # noqa: PTH112 (`Path` takes "" for the current folder)


def _command_for_all_words(file: str, model_path: str | None, lexicon: str | None) -> str:
    command = ["listen"] if lexicon is None else ["decode", "--sequence", "--lexicon", lexicon]
    return command_line(*command, *([] if model_path is None else ["-m", model_path]), file)


def _words(model: Model, choices: dict[str, Any], phones: bool, sounds: list[Sound]) -> list[Answer]:
    def times(sound: Sound, word: str | None) -> list[dict[str, Any]]:
        segments = [] if word is None else model.decoder.align(sound, word)
        return [
            {"phone": phone, "start": round(start, 3), "end": round(end, 3)} for phone, start, end in segments
        ]

    return [
        Answer(
            result,
            {"phones": times(sound, result.word)} if phones else {},
            several=None if model.grammar else several_words(sound, result.word),
        )
        for sound, result in zip(sounds, model.results(sounds, **choices), strict=True)
    ]


def _strings(reader: "StringReader", sounds: list[Sound]) -> list[Answer]:
    return [
        Answer(whole, {"words": [piece.to_json() for piece in pieces]}, pieces)
        for whole, pieces in map(reader.read, sounds)
    ]


def as_text(file: str, result: Result, threshold: float, *, alternatives: bool = False) -> str:
    lines = [f"{file}: {described(result, threshold)}"]
    if alternatives:
        lines += [f"  {score:10.1f}  {word}" for word, score in result.alternatives]
    return "\n".join(map(printable, lines))
