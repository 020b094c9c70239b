"""The program that holds espeak-ng's library. `espeak.py` runs it, in the folder of the library's data.

Its argument is the library's path. Standard input is a JSON object with the lists `say` and `transcribe`,
which hold the arguments for calls of those functions. Standard output is a JSON object of the results.
It imports nothing of ours, so that it starts at once.
"""

import base64
import ctypes
import json
import sys
from ctypes import POINTER, c_char_p, c_int, c_short, c_size_t, c_uint, c_void_p

# From speak_lib.h.
SYNCHRONOUS, DONT_EXIT, BY_CHARACTER = 2, 0x8000, 1
PLAIN_UTF8 = 1  # without the flags that would let a text hold SSML or [[phonemes]]
WITH_PHONEMES = 0x100
PARTED_BY_BARS = ord("|") << 8
PARAMETERS = {"rate": 1, "volume": 2, "pitch": 3, "range": 4}
Callback = ctypes.CFUNCTYPE(c_int, POINTER(c_short), c_int, c_void_p)


class ListedVoice(ctypes.Structure):
    """The head of an espeak_VOICE."""

    _fields_ = (("name", c_char_p), ("languages", c_void_p), ("identifier", c_char_p))


def languages(library: ctypes.CDLL) -> dict[str, str]:
    """Each language's code, with the voice that has the best priority for it."""
    library.espeak_ListVoices.restype = POINTER(POINTER(ListedVoice))
    claims = []
    for voice in library.espeak_ListVoices(None):
        if not voice:
            break
        address = voice.contents.languages  # a run of entries, each a priority byte, a code and a zero
        while entry := ctypes.string_at(address):
            claims.append((entry[0], entry[1:].decode().lower(), voice.contents.identifier.decode()))
            address += len(entry) + 1
    return {code: voice for _, code, voice in sorted(claims, reverse=True)}


def transcribe(library: ctypes.CDLL, voice: str, text: str) -> str:
    """The text's phonemes, with spaces between words and bars between the phonemes of a word."""
    choose(library, voice)
    library.espeak_TextToPhonemes.restype = c_char_p
    encoded, clauses = text.encode(), []
    rest = c_char_p(encoded)  # each call moves it on by a clause
    while rest.value:
        clauses.append(library.espeak_TextToPhonemes(ctypes.byref(rest), PLAIN_UTF8, PARTED_BY_BARS) or b"")
    return b" ".join(clauses).decode(errors="replace")


def choose(library: ctypes.CDLL, voice: str) -> None:
    if library.espeak_SetVoiceByName(voice.encode()):
        sys.exit(f"it cannot load the voice {voice}")


def say(library: ctypes.CDLL, voice: str, text: str, parameters: dict[str, int], phonemes: bool) -> bytes:
    """The spoken text, as 16-bit samples."""
    pieces = []

    @Callback
    def collect(samples: "ctypes._Pointer[c_short]", count: int, events: int) -> int:
        if samples:
            pieces.append(ctypes.string_at(samples, 2 * count))
        return 0

    library.espeak_SetSynthCallback(collect)
    choose(library, voice)
    for name, value in parameters.items():
        library.espeak_SetParameter(PARAMETERS[name], value, 0)
    encoded, flags = text.encode(), PLAIN_UTF8 | WITH_PHONEMES * phonemes
    if status := library.espeak_Synth(encoded, len(encoded) + 1, 0, BY_CHARACTER, 0, flags, None, None):
        sys.exit(f"it gave the status {status}")
    return b"".join(pieces)


def main() -> None:
    library = ctypes.CDLL(sys.argv[1])
    library.espeak_Synth.argtypes = (c_char_p, c_size_t, c_uint, c_int, c_uint, c_uint, c_void_p, c_void_p)
    # The library cuts a long path short, and on Windows cannot open one that is not ASCII.
    rate = library.espeak_Initialize(SYNCHRONOUS, 0, b".", DONT_EXIT)
    if rate <= 0:
        sys.exit("it cannot read its data")
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))  # else breath noise is seeded by the clock
    asked = json.load(sys.stdin)
    answer = {
        "rate": rate,
        "takes": [base64.b64encode(say(library, *request)).decode() for request in asked["say"]],
        "phonemes": [transcribe(library, *request) for request in asked["transcribe"]],
        "languages": {} if any(asked.values()) else languages(library),
    }
    print("\n" + json.dumps(answer))  # on a line of its own, since the library prints some complaints there


if __name__ == "__main__":
    main()
