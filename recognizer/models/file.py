"""The model file: a signature, a JSON description and bare arrays. docs/format.md specifies it.

The description is the tree of frozen dataclasses that a model is made of, so the names in `PARTS` and
their fields are the format. Never rename one; a new field needs a default that keeps old models the same.
"""

import json
import math
import os
import struct
import zlib
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.audio.sound import Sound
from recognizer.errors import RecognizerError
from recognizer.files import write_atomically
from recognizer.models.model import Model

SIGNATURE = b"\x89RECOGNIZER\r\n\x1a\n\0"
VERSION = 1
PREFIX = struct.Struct("<16sIIQQ")  # signature, version, CRC-32, bytes of description, bytes of arrays
MAX_BYTES = 512 * 2**20
DTYPES = {"f": "<f4", "i": "<i4", "u": "<u8", "b": "|b1"}
# The only classes that a file can name, and their modules, which are imported when one is met.
PARTS = {
    "Model": "models.model",
    "FrontEnd": "features.front_end",
    "Rejector": "models.rejection",
    "WholeWords": "models.whole_word",
    "Phones": "models.phone.matcher",
    "Inventory": "models.phone.inventory",
    "Forest": "hmm.tying",
    "Templates": "models.templates",
    "Batch": "batch",
    "Hmm": "hmm.model",
    "Durations": "hmm.durations",
    "Gaussian": "hmm.emissions.gaussian",
    "Regression": "hmm.emissions.regression",
    "Discrete": "hmm.emissions.discrete",
    "Autoregressive": "hmm.emissions.autoregressive",
}
_TOO_LARGE = f"is larger than {MAX_BYTES >> 20} MB, the limit for a model"


def save(model: Model, path: str | os.PathLike[str]) -> None:
    write_atomically(path, to_bytes(model))


def load(path: str | os.PathLike[str]) -> Model:
    try:
        with Path(path).open("rb") as file:
            prefix = file.read(PREFIX.size)
            size = _body_size(prefix)
            return _from_bytes(prefix, file.read(size + 1))
    except OSError as error:
        raise RecognizerError(f"{path}: cannot be read: {error.strerror}") from None
    except RecognizerError as error:
        raise RecognizerError(f"{path}: {error}") from None


def as_stored(model: Model) -> Model:
    """The model as it comes back from a file, in single precision, so that saving changes no answer."""
    content = to_bytes(model)
    return _from_bytes(content[: PREFIX.size], memoryview(content)[PREFIX.size :])


def to_bytes(model: Model) -> bytes:
    arrays = bytearray()
    description = json.dumps(_describe(model, arrays), separators=(",", ":"), allow_nan=False).encode()
    if len(description) + len(arrays) > MAX_BYTES:
        raise RecognizerError(f"the model {_TOO_LARGE}: choose fewer parameters, or for dtw fewer clips")
    checksum = zlib.crc32(arrays, zlib.crc32(description))
    return PREFIX.pack(SIGNATURE, VERSION, checksum, len(description), len(arrays)) + description + arrays


def _body_size(prefix: bytes) -> int:
    if not prefix:
        raise RecognizerError("is empty, so it is no model")
    if not SIGNATURE.startswith(prefix[: len(SIGNATURE)]):
        raise RecognizerError("is not a recognizer model; `recognizer train` makes one")
    if len(prefix) < PREFIX.size:
        raise RecognizerError("is a truncated model file")
    _, version, _, description, arrays = PREFIX.unpack(prefix)
    if version > VERSION:
        raise RecognizerError(
            f"is from a newer release (format {version}; this one reads up to {VERSION}): upgrade recognizer"
        )
    if description + arrays > MAX_BYTES:
        raise RecognizerError(_TOO_LARGE)
    return description + arrays


def _from_bytes(prefix: bytes, body: bytes | memoryview) -> Model:
    _, _, checksum, description, arrays = PREFIX.unpack(prefix)
    if len(body) < description + arrays:
        raise RecognizerError(
            f"is a truncated model file: {description + arrays - len(body):,} bytes are missing"
        )
    if zlib.crc32(body) != checksum:
        raise RecognizerError("is a damaged model file: its checksum is wrong")
    try:
        model = _build(json.loads(bytes(body[:description])), memoryview(body)[description:])
        # Each part has checked itself. One recognition shows that they also fit together.
        model.results([Sound(np.sin(np.arange(model.rate // 20, dtype=np.float32)), model.rate)])
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        raise RecognizerError(f"is not a valid model: {error}") from None
    return model


def _describe(value: Any, arrays: bytearray) -> Any:
    if isinstance(value, np.ndarray):
        dtype, offset = DTYPES[value.dtype.kind], len(arrays)
        arrays += value.astype(dtype).tobytes()
        return {"array": dtype, "shape": value.shape, "offset": offset}
    if is_dataclass(value):
        described = {field.name: _describe(getattr(value, field.name), arrays) for field in fields(value)}
        return {"part": type(value).__name__, "fields": described}
    if isinstance(value, dict):
        return {"plain": value}
    if isinstance(value, tuple):
        return [_describe(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _build(node: Any, arrays: memoryview) -> Any:
    if isinstance(node, list):
        return tuple(_build(item, arrays) for item in node)
    if not isinstance(node, dict):
        return node
    if "plain" in node:
        return node["plain"]
    if "array" in node:
        return _array(node["array"], node["shape"], node["offset"], arrays)
    if node["part"] not in PARTS:
        raise ValueError(f"it holds a {node['part']!r}, which may be from a newer release")
    kind = getattr(import_module(f"recognizer.{PARTS[node['part']]}"), node["part"])
    part = kind(**{name: _build(child, arrays) for name, child in node["fields"].items()})
    if hasattr(part, "check"):
        part.check()
    return part


def _array(dtype: str, shape: list[int], offset: int, arrays: memoryview) -> np.ndarray:
    if dtype not in DTYPES.values():
        raise ValueError(f"an array has the type {dtype!r}")
    array = np.frombuffer(arrays, dtype, math.prod(shape), offset).reshape(shape)
    if not np.isfinite(array).all():
        raise ValueError("an array holds NaN or infinity")
    return array.astype(int if array.dtype.kind == "i" else array.dtype)
