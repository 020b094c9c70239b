"""The folder that keeps downloads, and whatever else can be made again."""

import os
import sys
from pathlib import Path

import platformdirs

from recognizer.errors import RecognizerError


def cache_folder() -> Path:
    if chosen := os.environ.get("RECOGNIZER_CACHE"):
        return Path(chosen)
    try:
        return _earlier_cache() or platformdirs.user_cache_path("recognizer", appauthor=False, opinion=False)
    except RuntimeError:
        raise RecognizerError("there is no home folder for the cache; set RECOGNIZER_CACHE") from None


def _earlier_cache() -> Path | None:
    """macOS's usual cache folder, if it exists. platformdirs would miss it where XDG_CACHE_HOME is set."""
    usual = Path.home() / "Library/Caches/recognizer" if sys.platform == "darwin" else None
    return usual if usual and usual.is_dir() else None
