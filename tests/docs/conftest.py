import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from recognizer.bundled import DEMO_CORPUS
from recognizer.corpus.download import RECEIPT

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def run(*command, **settings):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def pip():
    """The dependencies and the build backend are those of this environment, so no index is asked."""
    flags = "--no-deps", "--no-build-isolation", "--no-index"
    return lambda verb, *arguments: run(sys.executable, "-m", "pip", verb, *flags, *arguments)


@pytest.fixture(scope="session")
def follow(tmp_path_factory, pip, whisper):
    """Runs the examples of a page in a folder, with a copy of the package that was installed from a wheel."""
    if not shutil.which("bash"):
        pytest.skip("the commands are for a POSIX shell")
    site, programs, cache = (tmp_path_factory.mktemp(name) for name in ("site", "programs", "cache"))
    pip("wheel", "--wheel-dir", cache, ROOT)
    pip("install", "--target", site, *cache.glob("*.whl"))

    hiss = np.random.default_rng(0).normal(0, 1e-3, 16_000)
    soundfile.write(microphone := cache / "microphone.wav", hiss, 16_000)
    for name, line in {
        "recognizer": f'"{sys.executable}" "{HERE / "stand_ins.py"}" "$@"',
        "python": f'"{sys.executable}" "$@"',
        "arecord": 'tail -c 32000 "$MICROPHONE"',
    }.items():
        (programs / name).write_text(f"#!/bin/sh\nexec {line}\n")
        (programs / name).chmod(0o755)

    (fsdd := cache / "fsdd").mkdir()  # a few synthetic clips stand in for that download
    (fsdd / RECEIPT).touch()
    for digit in "017":
        for speaker, voice in {"jackson": "awb", "theo": "slt"}.items():
            for take in (0, 5, 6):
                clip = soundfile.read(DEMO_CORPUS / f"{digit}_{voice}_{take % 2}.flac")
                soundfile.write(fsdd / f"{digit}_{speaker}_{take}.wav", *clip)

    environment = os.environ | {
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(site),
        "MICROPHONE": str(microphone),
        "RECOGNIZER_CACHE": str(cache),
        "MPLBACKEND": "agg",
    }
    found = run(
        sys.executable, "-c", "import recognizer; print(recognizer.__file__)", env=environment, cwd=cache
    )
    assert Path(found.strip()).is_relative_to(site)
    return lambda page, folder: run(
        sys.executable, HERE / "reader.py", ROOT / page, cwd=folder, env=environment
    )
