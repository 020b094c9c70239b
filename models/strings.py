"""Fit the confidence in a checked string of English words, for `recognizer.decoding.strings`.

    python -m models.strings CORPORA -o FOLDER

CORPORA holds fsdd/, commands/ and talk/train/. Only their training parts are used. It also needs flite. It
writes the row "strings" of the section "sentences" of weights.json.

The included digit model reads strings of digits, the same with one other word among them, and talk. The
regression separates the strings that it reads rightly from the other two kinds. A string that it misreads is
left out: most of those lack one hasty digit, and nothing in the evidence gives that away.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

import recognizer
from models.audio.phrases import spliced
from models.digits import LABELS, higher
from models.refit import Refit, with_refit
from models.rejection import Answers
from models.sentence_trials import FULL, QUICK, Size, Sounds
from models.sentences import weights_for
from models.trials import by_speaker, training_part
from recognizer.audio.sound import Sound
from recognizer.bundled import MODELS, fitted_file
from recognizer.corpus.clip import Clip
from recognizer.decoding.strings import StringReader
from recognizer.rejection.evidence import Evidence, evidence
from recognizer.rejection.regression import Logistic, logistic
from recognizer.rejection.verifier import STRINGS
from recognizer.synthesis.sentences import said_once

LENGTHS = (3, 8)  # of a string, in words
FALSE_ACCEPT_RATE = 0.08  # of the strings with another word, which sets the threshold
STRINGS_EACH = 2  # of each kind, for each of `Size.clips`


def trials(corpora: Path, size: Size) -> Iterator[tuple[str, Sound, str | None]]:
    """The kind of test, a sound, and its digits if it has nothing else. Half get a child's pitch."""
    sounds, count = Sounds(corpora, size), STRINGS_EACH * size.clips
    rng, strangers = sounds.rng, training_part(corpora / "commands", size.clips, sounds.rng)
    digits = [replace(clip, word=LABELS[clip.word]) for clip in strangers if clip.word in LABELS]
    others = [clip for clip in strangers if clip.word not in LABELS]
    speakers = [digits, *by_speaker(training_part(corpora / "fsdd", size.clips, rng))]

    def drawn(clips: list[Clip], length: int | np.integer) -> list[Clip]:
        return [clips[index] for index in rng.integers(len(clips), size=length)]

    def varied(sound: Sound) -> Sound:
        return higher(sound, rng) if rng.integers(2) else sound

    for number in range(count):
        true, false = (
            drawn(speakers[number % 2 * rng.integers(len(speakers))], rng.integers(*LENGTHS)),
            drawn(digits, 3),
        )
        yield "spliced", varied(spliced(true)), " ".join(clip.word for clip in true)
        false.insert(rng.integers(4), *drawn(others, 1))
        yield "spliced", varied(spliced(false)), None
    texts = [list(rng.choice(list(LABELS), rng.integers(*LENGTHS))) for _ in range(2 * count)]
    for words in texts[count:]:
        words[rng.integers(len(words))] = drawn(others, 1)[0].word
    for words, clip in zip(texts, said_once(list(map(" ".join, texts)), "en", 1), strict=True):
        said = " ".join(LABELS.get(word, "?") for word in words).replace("oh", "0")
        yield "synthetic", varied(clip.load()), None if "?" in said else said
    yield from (("talk", clip.load(), None) for clip in sounds.talk(size.clips))


@click.command()
@with_refit
def main(refit: Refit) -> None:
    reader, rows = StringReader(recognizer.load(fitted_file(MODELS["digits"])).decoder), []
    for test, sound, said in trials(refit.corpora, QUICK if refit.quick else FULL):
        [best, *_], _, clips = reader.checked(sound)
        if said in (None, best.sentence.intent):
            rows.append((test, STRINGS, bool(said), bool(said), *np.ravel(evidence(clips, None))))
    tests, row, known, right, *measures = map(np.array, zip(*rows, strict=True))
    found = Answers(tests, row, known, right, Evidence(*measures))
    weights = weights_for(STRINGS, found)
    log_odds = Logistic(*(weights[name] for name in Logistic._fields)).log_odds(found.evidence)
    least = np.quantile(log_odds[~right & (tests != "talk")], 1 - FALSE_ACCEPT_RATE)
    refit.store_weights("sentences", STRINGS, weights | {"typed_threshold": round(float(logistic(least)), 4)})


if __name__ == "__main__":
    main()
