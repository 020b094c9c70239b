"""The files that come with the package. A wheel holds them inside it, and a checkout beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parent

DEMO_CORPUS = _ROOT / "data" / "digits"
DIGIT_MODEL = _ROOT / "models" / "digits.model"
