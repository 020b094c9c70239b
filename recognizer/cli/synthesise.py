"""`recognizer synthesise`"""

import re
import unicodedata

import click

from recognizer.cli import flags
from recognizer.cli.console import note, progress_bar, some, warn
from recognizer.corpus.text import normal_word, read_text
from recognizer.errors import RecognizerError
from recognizer.synthesis import takes
from recognizer.synthesis.reading import Pronunciation, doubtful_readings, readings

TEMPLATE = re.compile(r"\{.+\}|\[.+\]|<.+>|\(.+[|;].+\)")  # a list, an option, a rule, a choice


@click.command()
@click.argument("words", nargs=-1, metavar="WORD...")
@click.option("-o", "--output", "folder", required=True, metavar="FOLDER", help="The corpus to add takes to.")
@click.option(
    "--language",
    default=takes.ENGLISH,
    show_default=True,
    metavar="CODE",
    help="The language of the words, such as de, es or pt-BR. An unknown code lists the known ones.",
)
@click.option(
    "--say",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="WORD TEXT",
    help="Say WORD as TEXT, alone or inside a phrase. It keeps its name. May be repeated, for one WORD too.",
)
@click.option("--from", "listing", metavar="FILE", help="Read more words from FILE, one on each line.")
@flags.jobs_flag
def synthesise(
    words: tuple[str, ...],
    folder: str,
    language: str,
    pairs: tuple[tuple[str, str], ...],
    listing: str | None,
    jobs: int | None,
) -> None:
    """Say each WORD in many synthetic voices, and add the takes to the corpus in FOLDER.

    Put a phrase in quotes. Nothing is overwritten, so FOLDER may hold your own takes too.

    \b
    Examples:
      recognizer synthesise yes no "lights on" -o my-words
      recognizer synthesise ja nein --language de -o meine-worte
      recognizer synthesise --from commands.txt --say NAS "N A S" -o my-words
    """
    say = [Pronunciation(*map(normal_word, pair)) for pair in pairs]
    if not all(map(all, say)):
        raise click.UsageError("--say needs a WORD and a TEXT that are not empty")
    phrases = [*map(normal_word, words), *(_listed(listing) if listing is not None else ())]
    phrases += [one.word for one in say if not any(one.is_in(phrase) for phrase in phrases)]
    if not phrases:
        raise click.UsageError("give a WORD, or --from FILE")

    if templates := [phrase for phrase in phrases if TEMPLATE.search(phrase)]:
        warn(
            f"{some(list(map(repr, templates)))}: the brackets are taken as a part of one word's name. "
            "For choices and numbers, write the templates in a file, and run  recognizer train SENTENCES.yaml"
        )
    with progress_bar() as progress:
        added = takes.synthesise(phrases, folder, language, say=say, jobs=jobs, progress=progress, warn=warn)
    texts = [text for phrase in dict.fromkeys(phrases) for text in readings(phrase, say)]
    if language == takes.ENGLISH and (foreign := [text for text in texts if not _is_latin(text)]):
        warn(f"English voices may mispronounce {some(foreign)}; name the language with --language")
    for text in texts:
        if doubts := doubtful_readings(text, takes.language_code(language)):
            warn(f"in {text!r}, {' and '.join(doubts)}; if that is wrong, delete its takes and use --say")
    voices = len({clip.speaker for clip in added})
    note(
        f"Added {len(added):,} takes in {voices} voices to {folder}"
        if added
        else f"{folder} has these takes already"
    )


def _listed(path: str) -> list[str]:
    if not (words := list(filter(None, map(normal_word, read_text(path).split("\n"))))):
        raise RecognizerError(f"{path}: holds no words")
    return words


def _is_latin(word: str) -> bool:
    return all("LATIN" in unicodedata.name(letter, "") for letter in word if letter.isalpha())
