"""Whisper itself, through transformers and torch: it transcribes each clip, as English."""

import re
from difflib import SequenceMatcher

import soundfile
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from benchmarks.child import Facts, accuracy, rows

AT_ONCE, MOST_TOKENS = 8, 8  # clips; and tokens of a transcript, so that a loop in one costs little


def decode(manifest: str, repository: str, revision: str) -> Facts:
    """The answer is the word whose spelling is nearest to the transcript."""
    processor = WhisperProcessor.from_pretrained(repository, revision=revision)
    model = WhisperForConditionalGeneration.from_pretrained(repository, revision=revision)
    clips, transcripts = rows(manifest, "test"), []
    for first in range(0, len(clips), AT_ONCE):
        sounds = [soundfile.read(clip.path, dtype="float32")[0] for clip in clips[first : first + AT_ONCE]]
        spectra = processor(sounds, sampling_rate=16_000, return_tensors="pt").input_features
        tokens = model.generate(spectra, language="en", task="transcribe", max_new_tokens=MOST_TOKENS)
        transcripts += processor.batch_decode(tokens, skip_special_tokens=True)
    words = sorted({clip.word for clip in clips})
    return accuracy([nearest(transcript, words) for transcript in transcripts], clips)


def nearest(transcript: str, words: list[str]) -> str:
    letters = re.sub("[^a-z]", "", transcript.lower())
    return max(words, key=lambda word: SequenceMatcher(None, letters, word).ratio())
