"""Short phrases by many real speakers: what the readers of `talk/train` say between two pauses.

That talk has no transcripts, so the phrases are model-labelled. The labeller is a larger Whisper than the one
whose spelling check is fitted on them, or the check would never disagree with a label.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from models.audio.word_streams import HOP, RATE
from recognizer.audio.read import read, recordings_in
from recognizer.audio.sound import Sound
from recognizer.corpus.clip import Clip
from recognizer.pretrained import loading
from recognizer.pretrained.front_end import Whisper
from recognizer.pretrained.text_decoder import CLOSINGS, END, Text, TextTree
from recognizer.pretrained.tokenizer import tokenizer
from recognizer.synthesis.takes import ENGLISH

LABELLER = "whisper-small"
PLAIN_PHRASE = re.compile(r"[^\W\d_]+(?:[ '][^\W\d_]+){1,6}")  # of two to seven words, with no other signs
PAUSE_DB, PAUSE_HOPS = 30.0, 25  # a pause is this far under the recording's loud hops, for this many hops
PHRASE_SECONDS = (0.9, 2.2)
MOST_TOKENS = 12
LEAST_PROBABILITY = 0.3  # of each token; the labeller's more doubtful phrases are left out
CLIPS_AT_ONCE = 16


def read_phrases(folder: Path, count: int, labeller: str = LABELLER) -> list[Clip]:
    """Up to `count` phrases, at most two by each reader."""
    clips = (clip for path in recordings_in(folder) for clip in islice(_between_pauses(path), 2))
    found: list[Clip] = []
    while len(found) < count and (some := list(islice(clips, min(count, CLIPS_AT_ONCE)))):
        texts = _transcribed([clip.load() for clip in some], labeller)
        labelled = (Clip(clip.path, text, sound=clip.sound) for clip, text in zip(some, texts, strict=True))
        found += [clip for clip in labelled if PLAIN_PHRASE.fullmatch(clip.word)]
    return found[:count]


def _between_pauses(path: str | Path) -> Iterator[Clip]:
    samples = read(path).at(RATE)
    energy = np.square(samples[: len(samples) // HOP * HOP]).reshape(-1, HOP).mean(axis=1)
    loud = np.flatnonzero(energy > np.quantile(energy, 0.9) * 10 ** (-PAUSE_DB / 10))
    for before, after in pairwise(np.flatnonzero(np.diff(loud) > PAUSE_HOPS)):
        first, end = HOP * loud[before + 1], HOP * loud[after]
        if PHRASE_SECONDS[0] <= (end - first) / RATE <= PHRASE_SECONDS[1]:
            margin = HOP * (PAUSE_HOPS - 1)
            yield Clip(str(path), "", sound=Sound(samples[first - margin : end + margin], RATE))


def _transcribed(sounds: Sequence[Sound], network: str) -> list[str]:
    """By greedy search, up to the first closing mark. Empty if doubtful, or if more follows."""
    trees, decoder = list(map(TextTree, Whisper.of(network)(sounds).vectors)), loading.text_decoder(network)
    going: dict[int, Text] = dict.fromkeys(range(len(sounds)), tokenizer(network).text("", ENGLISH))
    texts = [""] * len(sounds)
    for _ in range(MOST_TOKENS):
        decoder.read([trees[clip] for clip in going], [[text] for text in going.values()])
        for clip, text in list(going.items()):
            node = trees[clip].path(text)[-1]
            token, closed = int(trees[clip].favourites[node, 0]), text[-1] in CLOSINGS
            is_doubtful = decoder.log_probabilities(trees[clip], node, [token])[0] < np.log(LEAST_PROBABILITY)
            going[clip] = (*text, token)
            if token == END:
                texts[clip] = tokenizer(network).written(text[: -1 if closed else None]).strip()
            if token >= END or closed or (token not in CLOSINGS and is_doubtful):
                del going[clip]
        if not going:
            break
    return texts
