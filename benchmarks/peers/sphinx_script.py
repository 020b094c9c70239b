"""Print the digit in one 16 kHz WAV file. It imports no more than it must, as it is timed from launch."""

import sys
import wave

from pocketsphinx import Decoder

DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]


def decoder_of(words: list[str]) -> Decoder:
    decoder = Decoder(lm=None, loglevel="FATAL")
    decoder.add_jsgf_string("words", f"#JSGF V1.0; grammar words; public <word> = {' | '.join(words)};")
    decoder.activate_search("words")
    return decoder


def answer(decoder: Decoder, samples: bytes) -> str | None:
    decoder.start_utt()
    decoder.process_raw(samples, full_utt=True)
    decoder.end_utt()
    return best.hypstr if (best := decoder.hyp()) else None


if __name__ == "__main__":
    with wave.open(sys.argv[1]) as file:
        print(answer(decoder_of(DIGITS), file.readframes(file.getnframes())))
