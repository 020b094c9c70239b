"""Who says a word, and how."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from recognizer.corpus.clip import Clip

# espeak-ng's variants, less its robots, whispers and echoes, which sound like nobody.
WOMEN = "f1 f2 f3 f4 f5 Alicia Andrea Annie anika aunty belinda grandma linda shelby steph steph2".split()  # noqa: SIM905
MEN = (  # noqa: SIM905
    "m1 m2 m3 m4 m5 m6 m7 m8 Andy Denis Gene Lee Mike antonio ed grandpa john max michel quincy robert "
    "victor klatt klatt2 klatt3 klatt4 adam benjamin david edward"
).split()
# Half are American, as are most people whose first language is English.
ACCENTS = (  # noqa: SIM905
    "en-us en-gb en-us en-gb-x-rp en-us en-gb-scotland en-us en-029 "
    "en-us-nyc en-gb-x-gbclan en-us en-gb-x-gbcwmd"
).split()
FLITE_WOMEN, FLITE_MEN = ("slt",), ("awb", "kal16", "rms")

# Ranges of factors on a voice's own speed, pitch, pitch range and formants.
SPEED = (0.65, 1.25)  # people say a word on its own more slowly than in a sentence
PITCH = (0.8, 1.3)
LIVELINESS = (0.5, 1.9)
ADULT_FORMANTS = (0.93, 1.08)
CHILD_FORMANTS = (1.12, 1.28)  # make a child's voice of a woman's
MAN_TO_WOMAN_FORMANTS = (0.92, 1.22)
WOMAN_TO_CHILD_FORMANTS = (0.9, 1.28)

ENDINGS = (".", "?", ".", "!", ",")  # the punctuation after a word, which sets its intonation
TYPED_SHARE = 0.8  # the share of synthetic takes above which a corpus counts as typed
CHILD_VOICES = 10  # how many of the women's variants also speak as children
FLITE_TAKES = 10  # by each of flite's voices, which are few but the nearest to real speech


@dataclass(frozen=True)
class Delivery:
    """One take, as the synthesiser is asked for it. The numbers are factors on the voice's own.

    The take is then played `formants` times as fast, which is what a shorter vocal tract does to the
    spectrum. `liveliness` is the range of the pitch.
    """

    speaker: str
    voice: str
    speed: float
    pitch: float
    liveliness: float
    formants: float
    ending: str

    def script(self, text: str) -> str:
        """The text with its ending, unless it ends in a sign: the ending would then be read out by name."""
        return text if unicodedata.category(text[-1])[0] in "PSZ" else text + self.ending

    def anew(self, rng: np.random.Generator) -> "Delivery":
        """Another take by the same speaker."""
        return _drawn(self.speaker, self.voice, self.formants, rng)


def espeak_cast(accents: Sequence[tuple[str, str]], rng: np.random.Generator) -> list[Delivery]:
    """One take by each variant. `accents` are (code, voice), and are dealt out in turn."""
    people = [(variant, variant.lower(), ADULT_FORMANTS) for variant in WOMEN + MEN]
    people += [(variant, f"{variant.lower()}-child", CHILD_FORMANTS) for variant in WOMEN[:CHILD_VOICES]]
    cast = []
    for index, (variant, name, tract) in enumerate(people):
        code, voice = accents[index % len(accents)]
        cast.append(_drawn(f"espeak-{code}-{name}", f"{voice}+{variant}", rng.uniform(*tract), rng))
    return cast


def flite_cast(installed: Collection[str], rng: np.random.Generator) -> list[Delivery]:
    """Several takes by each voice, from a long vocal tract to a short one."""
    tracts = dict.fromkeys(FLITE_WOMEN, WOMAN_TO_CHILD_FORMANTS) | dict.fromkeys(
        FLITE_MEN, MAN_TO_WOMAN_FORMANTS
    )
    return [
        _drawn(f"flite-{voice}", voice, float(formants), rng)
        for voice, tract in tracts.items()
        if voice in installed
        for formants in np.linspace(*tract, FLITE_TAKES)
    ]


def is_synthetic(speaker: str | None) -> bool:
    return (speaker or "").startswith(("espeak-", "flite-"))


def is_typed(clips: Sequence[Clip]) -> bool:
    """Whether the takes are mostly synthetic."""
    return sum(is_synthetic(clip.speaker) for clip in clips) > TYPED_SHARE * len(clips)


def _drawn(speaker: str, voice: str, formants: float, rng: np.random.Generator) -> Delivery:
    speed, pitch, liveliness = (rng.uniform(*bounds) for bounds in (SPEED, PITCH, LIVELINESS))
    # Playing faster also raises the pitch, as it should, and shortens the word, as it should not.
    return Delivery(speaker, voice, speed / formants, pitch, liveliness, formants, str(rng.choice(ENDINGS)))
