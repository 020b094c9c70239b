import gzip

import numpy as np
import pytest
import soundfile

from models import sentence_trials
from models.arabic_words import SPELLINGS
from models.distil.lessons import PROMPT_VOICES
from models.spelt_trials import QUICK
from recognizer.audio.read import read
from recognizer.bundled import DEMO_CORPUS
from recognizer.synthesis import espeak
from recognizer.synthesis.takes import RATE, finished
from recognizer.synthesis.voices import espeak_cast

COMMANDS = "bed cat down eight five go happy left no one right stop up yes zero"
OTHER_WORDS = "apple basket candle dog fish garden hammer island jump kitten lemon moon nest orange pig queen"


def said(text, voices):
    """The text by that many of espeak-ng's voices, which are always the same people."""
    cast = espeak_cast([("en-us", espeak.languages()["en-us"])], np.random.default_rng(list(text.encode())))
    return [finished(sound).samples for sound in espeak.say(text, cast[::4][:voices])]


def digit(number, voice, take=0):
    return read(DEMO_CORPUS / f"{number}_{voice}_{take}.flac").at(RATE)


def write(path, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, RATE)


@pytest.fixture(scope="session")
def tiny_corpora(tmp_path_factory):
    """Synthetic speech, laid out as the real corpora are, with Asterisk's sounds as Debian keeps them."""
    root = tmp_path_factory.mktemp("corpora")
    for number in range(10):
        write(root / f"asterisk/sounds/en/digits/{number}.wav", digit(number, "linda"))
        for voice in ("awb", "rms"):
            for take in range(46, 50):
                write(root / f"fsdd/{number}_{voice}_{take}.wav", digit(number, voice, take % 2))
    write(root / "asterisk/sounds/en/digits/oh.wav", *said("oh", 1))
    for voice, samples in zip(PROMPT_VOICES, said("please hold the line", len(PROMPT_VOICES)), strict=True):
        write(root / f"asterisk/sounds/{voice}/hold.wav", samples)
    for word in COMMANDS.split():
        for speaker, samples in enumerate(said(word, 10)):
            write(root / f"commands/{word}/{speaker:08x}_nohash_0.wav", np.pad(samples, RATE // 10))
    words = {word: said(word, 4) for word in OTHER_WORDS.split()}
    for (word, takes), name in zip(words.items(), SPELLINGS, strict=False):
        write(root / f"words/{word}.ogg", takes[0])
        for speaker, samples in enumerate(takes[:2]):
            write(root / f"arabic/{name}/{speaker:08x}_nohash_0.wav", samples)
    pause = np.zeros(RATE // 2)
    for reader, takes in enumerate(zip(*words.values(), strict=True), 1):
        write(
            root / f"talk/train/{reader}-1-1.wav",
            np.concatenate([*takes, pause, *takes[:2], pause, takes[0]]),
        )
    for folder in (*(f"languages/{name}" for name in QUICK.word_lists), "home/synthetic", "orders"):
        for word in ("5", "7"):
            write(root / folder / f"{word}.wav", digit(word, "slt"))
        (root / folder / "manifest.csv").write_text("path,word\n5.wav,5\n7.wav,7\n")
    for folder in ("home", "orders"):
        templates = "{language: en, intents: {Number: {data: [sentences: ['{5..7:n}']]}}}"
        (root / folder / "sentences.yaml").write_text(templates)
    texts = {name: name for name in ("hours", "minutes", "seconds")} | {"vm-and": "and"}
    texts |= {f"digits/mon-{month}": "may" for month in range(12)}
    sounds = {text: said(text, 1)[0] for text in dict.fromkeys(texts.values())}
    singles = {name: sounds[text] for name, text in texts.items()}
    for language in (*QUICK.prompt_languages, *sentence_trials.QUICK.languages):
        for name, samples in singles.items():
            write(root / f"asterisk/sounds/{language}/{name}.wav", samples)
        write(root / f"asterisk/sounds/{language}/wait.wav", *said("one moment", 1))
        for word in ("5", "7"):
            write(root / f"asterisk/sounds/{language}/digits/{word}.wav", digit(word, "linda"))
        (folder := root / f"doc/asterisk-core-sounds-{language}").mkdir(parents=True)
        lines = b"; Sounds\n\nwait: One moment.\ndigits/5: 5\ndigits/7: 7\nhold: hold on, please\n"
        lines += "".join(f"{name}: {text}\n" for name, text in texts.items()).encode()
        (folder / f"core-sounds-{language}.txt.gz").write_bytes(gzip.compress(lines))
    return root
