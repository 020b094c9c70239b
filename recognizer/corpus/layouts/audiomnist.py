"""AudioMNIST: a numbered folder per speaker, `01/7_01_0.wav`."""

from recognizer.corpus.layouts import flat
from recognizer.corpus.layouts.reading import Reading
from recognizer.corpus.listing import Found, stem

OTHER_READING = (
    "the folders are taken for words; if they are speakers, and the files are named "
    "WORD_SPEAKER_TAKE, move all the files into one folder"
)


def read(below: dict[str, list[Found]]) -> Reading | None:
    """Only digits in numbered folders count as this layout, since `yes/ann_yes_0.wav` is a take of "yes"."""
    if not (all(name.isdigit() and len(name) > 1 for name in below) and named_for_folders(below)):
        return None
    clips = [flat.clip_of(file) for found in below.values() for file, _ in found]
    if any(clip.word not in flat.DIGITS and clip.speaker != flat.STUDIO for clip in clips):
        return None
    return Reading("AudioMNIST's folder per speaker", clips)


def named_for_folders(below: dict[str, list[Found]]) -> bool:
    """Whether each file has its folder's name in the speaker's place."""
    return bool(below) and all(
        (match := flat.WORD_SPEAKER_TAKE.fullmatch(stem(file.name)))
        and match["speaker"] in (name, flat.STUDIO)
        for name, found in below.items()
        for file, _ in found
    )
