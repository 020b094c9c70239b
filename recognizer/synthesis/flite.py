"""flite, whose English voices are modelled on real people. It is used where it is installed."""

import shutil
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from statistics import median

import numpy as np

from recognizer.audio.read import read
from recognizer.audio.sound import Sound
from recognizer.synthesis.programs import identity, run
from recognizer.synthesis.retune import Retuner
from recognizer.synthesis.voices import Delivery

# A voice speaks about this many letters for all its takes of a text, in at least so many runs. With fewer
# runs, cepstral models of short words do a little worse on real voices.
LETTERS_A_VOICE, FEWEST_RUNS = 64, 3
PITCH_DEVIATION_HZ = 14  # about the standard deviation of its voices' pitch
FIXED_PITCH = ("rms",)  # voices that ignore the settings of pitch
# flite gives every ending the intonation of a full stop. These factors on the pitch, from the start of a text
# to its end, turn that into the intonation of other punctuation.
TUNES = {"?": (1.0, 1.0, 1.15, 1.5), "!": (1.15, 1.25, 1.1, 0.9), ",": (1.0, 1.0, 1.05, 1.2)}


def voices() -> list[str]:
    """The installed voices. Asked for any other, flite would silently use its first."""
    return (
        run("flite", ["flite", "-lv"]).decode(errors="replace").split()[2:] if shutil.which("flite") else []
    )


def version() -> object:
    """Changes whenever the installed program does."""
    return identity(shutil.which("flite"))


def can_say(text: str) -> bool:
    """Whether flite can read the text. It skips letters that are not ASCII, and would say another word."""
    return _without_accents(text).isascii() and any(map(str.isalnum, text))


def say(text: str, deliveries: Sequence[Delivery]) -> list[Sound]:
    """flite is slow. So for a long text, a voice's deliveries of about one speed share one run of it."""
    takes: dict[Delivery, Sound] = {}
    for voice in dict.fromkeys(how.voice for how in deliveries):
        own = sorted((how for how in deliveries if how.voice == voice), key=attrgetter("speed"))
        runs = min(max(LETTERS_A_VOICE // len(text), FEWEST_RUNS), len(own))
        for first, end in pairwise(len(own) * done // runs for done in range(runs + 1)):
            takes |= zip(own[first:end], _from_one_run(_without_accents(text), own[first:end]), strict=True)
    return [takes[how] for how in deliveries]


def _from_one_run(text: str, deliveries: Sequence[Delivery]) -> Iterator[Sound]:
    """What the run does not give a delivery, being shared or ignoring a setting, is made by retuning."""
    given = replace(deliveries[0], speed=median(how.speed for how in deliveries))
    if len(deliveries) > 1 or given.voice in FIXED_PITCH:
        given = replace(given, pitch=1.0, liveliness=1.0)
    retuner = cache(partial(Retuner, spoken := _spoken(text, given)))
    for how in deliveries:
        tune = how.pitch / given.pitch * np.array(TUNES.get(how.ending, [1.0]))
        changes = tune, how.liveliness / given.liveliness, how.speed / given.speed
        yield spoken if (np.r_[changes] == 1).all() else retuner().retuned(*changes)


def _spoken(text: str, how: Delivery) -> Sound:
    settings = {
        "duration_stretch": 1 / how.speed,
        "f0_shift": how.pitch,
        "int_f0_target_stddev": PITCH_DEVIATION_HZ * how.liveliness,
    }
    flags = [part for name, value in settings.items() for part in ("--setf", f"{name}={value:.3f}")]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "take.wav")
        run("flite", ["flite", "-voice", how.voice, *flags, "-o", str(path), "-t", how.script(text)])
        return read(path)


def _without_accents(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.replace("’", "'"))
    return "".join(character for character in decomposed if not unicodedata.combining(character))
