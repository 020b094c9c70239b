"""PocketSphinx with its own English model and a grammar of the words."""

import soundfile

from benchmarks.child import Facts, accuracy, rows, warm
from benchmarks.peers.sphinx_script import answer, decoder_of


def decode(manifest: str) -> Facts:
    clips = rows(manifest, "test")
    decoder = decoder_of(sorted({clip.word for clip in clips}))
    found, facts = warm(
        lambda some: [
            answer(decoder, soundfile.read(clip.path, dtype="int16")[0].tobytes()) for clip in some
        ],
        clips,
    )
    return facts | accuracy(found, clips)
