"""What the page can do to words and takes. Every change is on disk before it is answered."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from recognizer.audio.read import MAX_SECONDS, wav_bytes
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import NO_WORD_NAMES, UNKNOWN, Clip
from recognizer.corpus.names import add_clip, folder_name
from recognizer.corpus.text import INVISIBLE, normal_word
from recognizer.errors import RecognizerError
from recognizer.listening.cutting import cut_into_takes
from recognizer.studio import places
from recognizer.studio.folder import EditedFolder, Misread, files_of
from recognizer.studio.history import Change
from recognizer.studio.takes import Takes, is_synthetic, stamp
from recognizer.synthesis.takes import languages_asked, synthesise
from recognizer.training.checks.memos import MOST_PARTS, repeats
from recognizer.training.checks.takes import examine


class Library:
    """`label` turns what a user typed into the word that a take gets, or refuses it."""

    def __init__(self, folder: EditedFolder, label: Callable[[str], str]) -> None:
        self.folder, self.label = folder, label

    def take(self, key: str) -> Clip:
        if not (clip := self.folder.takes.by_key.get(key)):
            raise RecognizerError("that take is not in the folder any more")
        return clip

    def add_words(self, texts: Sequence[str]) -> list[str]:
        words = [self.label(text) for text in texts]
        with self.folder.editing():
            listed = self.folder.words()
            if new := [word for word in dict.fromkeys(words) if word not in (*listed, UNKNOWN)]:
                self.folder.change(Change(new[0], "words"), words=listed + new)
        return words

    def delete_word(self, word: str) -> None:
        with self.folder.editing():
            clips, rest = self._takes_of(word), [other for other in self.folder.words() if other != word]
            self.folder.change(Change(word), deleted=files_of(clips), words=rest)

    def rename_word(self, word: str, text: str, keep_voices: bool = False) -> str:
        """Renames a word. If another word already has the new name, the two are joined.

        Computer voices would go on saying the old name, so they are made again, unless `keep_voices`.
        """
        name = self.label(text)
        with self.folder.editing() as takes:
            clips, words = self._takes_of(word), self.folder.words()
            if name != word:
                joined = name in (*words, UNKNOWN)
                voices = [] if keep_voices or name == UNKNOWN else list(filter(is_synthetic, clips))
                self.folder.change(
                    Change(word, "join" if joined else "rename", name),
                    deleted=files_of(voices),
                    moves=places.destinations(takes, [clip for clip in clips if clip not in voices], name),
                    made=self._voices_again(name, voices),
                    words=[name if one == word else one for one in words if not (joined and one == word)],
                )
        return name

    def add_takes(self, text: str, sounds: Sequence[Sound], only_new: bool = False) -> int:
        """Returns how many were added. With `only_new`, a sound that the word has already is passed over."""
        word, wavs = self.label(text), list(map(wav_bytes, sounds))
        with self.folder.editing() as takes:
            wavs = [wav for wav in wavs if not (only_new and _holding(wav, takes.by_word.get(word, [])))]
            self._add(takes, word, wavs)
        return len(wavs)

    def keep(self, text: str, sound: Sound) -> str:
        """Adds a take once. If the same sound was kept before, it is moved to this word."""
        word, wav = self.label(text), wav_bytes(sound)
        with self.folder.editing() as takes:
            if same := _holding(wav, takes.by_key.values()):
                self._move(takes, same, word)
            else:
                self._add(takes, word, [wav])
        return word

    def move_take(self, key: str, text: str) -> None:
        word = self.label(text)
        with self.folder.editing() as takes:
            self._move(takes, self.take(key), word)

    def delete_take(self, key: str) -> None:
        with self.folder.editing():
            self.folder.change(Change((clip := self.take(key)).word), deleted=files_of([clip]))

    def add_voices(self, word: str, language: str) -> None:
        with self.folder.editing():
            self._takes_of(word)
            self.folder.change(Change(word, "synthetic"), made=self._voices(word, language))

    def delete_voices(self) -> None:
        with self.folder.editing() as takes:
            if not (clips := list(filter(is_synthetic, takes.by_key.values()))):
                raise RecognizerError("there are no computer voices to remove")
            self.folder.change(Change(clips[0].word, "voices"), deleted=files_of(clips))

    def undo(self, names: Collection[str] = ()) -> Change:
        with self.folder.editing():
            return self.folder.undo(names)

    def _add(self, takes: Takes, word: str, wavs: Sequence[bytes]) -> None:
        """In the corpus's own form; or where that would upset it, as in FSDD, in a folder for the word."""
        change = Change(word, "takes")
        try:
            self.folder.change(change, made=((places.save(takes, word, wav), word) for wav in wavs))
        except Misread:
            try:
                self.folder.change(change, made=((add_clip(takes.folder, word, wav), word) for wav in wavs))
            except Misread as error:
                raise Misread(f"{error}. The recording is under {self.folder.history.place}") from None

    def _move(self, takes: Takes, clip: Clip, word: str) -> None:
        if clip.word != word:
            self.folder.change(
                Change(clip.word, "move", word), moves=places.destinations(takes, [clip], word)
            )

    def _takes_of(self, word: str) -> list[Clip]:
        if word not in self.folder.words():
            raise RecognizerError(f"there is no word {word!r}")
        return self.folder.takes.by_word.get(word, [])

    def _voices(self, word: str, language: str) -> Iterator[tuple[Path, str]]:
        yield from ((file, word) for file in files_of(synthesise([word], self.folder.path, language)))

    def _voices_again(self, word: str, voices: Sequence[Clip]) -> Iterator[tuple[Path, str]]:
        try:
            for language in languages_asked(clip.speaker for clip in voices) if voices else ():
                yield from self._voices(word, language)
        except RecognizerError as error:
            raise RecognizerError(
                f"{error}. Nothing was renamed; you may keep the voices as they are"
            ) from None


def _holding(wav: bytes, clips: Iterable[Clip]) -> Clip | None:
    alike = (clip for clip in clips if stamp(clip.path)[1] == len(wav))
    return next((clip for clip in alike if Path(clip.path).read_bytes() == wav), None)


class Memo(NamedTuple):
    takes: list[Sound]
    doubt: str = ""  # what the user should check


def takes_in(sound: Sound, word: str, name: str) -> Memo:
    """The takes in a recording. A phrase is not cut at its own pauses, and a counter-example not at all."""
    if word == UNKNOWN:
        return Memo([sound])
    take, _ = examine(Clip(name, word, sound=sound))
    if len(take.pieces) > 1 and take.sounds > repeats(word):
        return Memo([piece.clip.load() for piece in take.pieces])
    # Training would only warn of so many unlike sounds. Here they are cut, since the user can delete each.
    if take.sounds > max(MOST_PARTS, repeats(word)):
        pieces = [piece.sound for piece in cut_into_takes([sound.samples], sound.rate).takes]
        return Memo(pieces, "They do not sound alike, so play them.")
    if sound.seconds > MAX_SECONDS:
        raise RecognizerError(f"{name}: is longer than {MAX_SECONDS} s, and has too few pauses to be cut")
    is_doubtful = take.sounds > 1 and not take.pieces
    return Memo(
        [sound], f"Its {take.sounds} sounds are too unlike to be takes, so it was not cut." * is_doubtful
    )


def checked_word(text: str) -> str:
    """The word's normal spelling. Raises unless it can name a folder and stand on a line of a text file."""
    word = normal_word("".join(c for c in text if c not in INVISIBLE))
    folder_name(word)
    if any(unicodedata.category(character) == "Cc" for character in word):
        raise RecognizerError(f"{word!r} holds a control character")
    return UNKNOWN if word in NO_WORD_NAMES else word
