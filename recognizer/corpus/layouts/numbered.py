"""Takes as people number them: `one1.wav`, `one_1.wav`, `one (1).wav`."""

import re
from collections import Counter

from recognizer.corpus.clip import UNKNOWN, Clip
from recognizer.corpus.layouts import flat
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.listing import Entry, stem
from recognizer.corpus.names import word_of

NUMBERED = re.compile(r"(?P<word>.+?)(?:[ _-]*\(\d+\)|[ _#-]+\d+|(?<=[^\d.])\.?\d+)")
MIN_WORDS, MIN_TAKES = 2, 3  # the layout needs this many words with this many takes each
# Words that are not taken for a speaker's name, as in `lights_on_1`.
PARTICLES = frozenset({"on", "off", "up", "down", "in", "out", "left", "right"})
OTHER_READING = "if names such as room1 and room2 are different words, give --numbered-words"


def read(files: list[Entry]) -> Reading | None:
    named = [flat.clip_of(file) for file in files]
    if all(clip.speaker or clip.word == UNKNOWN for clip in named):
        return None
    vocabularies = Counter(speaker for speaker, _ in {(clip.speaker, clip.word) for clip in named})
    speakers = {name for name, words in vocabularies.items() if name and words > 1} - PARTICLES
    clips = [
        clip
        if clip.speaker in speakers or clip.speaker == flat.STUDIO or clip.word == UNKNOWN
        else Clip(file.path, unnumbered(word_of(stem(file.name))))
        for clip, file in zip(named, files, strict=True)
    ]
    takes = Counter(clip.word for clip in clips if clip.speaker in (None, flat.STUDIO))
    changed = {new.word for old, new in zip(named, clips, strict=True) if new != old and not old.speaker}
    repeated = {word for word, count in takes.items() if count >= MIN_TAKES}
    if len(repeated) < MIN_WORDS or not changed & repeated:
        return None
    return Reading("numbered takes", clips, (f"a number that ends a name counts the takes; {OTHER_READING}",))


def unnumbered(name: str) -> str:
    return match["word"] if (match := NUMBERED.fullmatch(name)) else name
