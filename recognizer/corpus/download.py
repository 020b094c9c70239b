"""Public corpora, fetched once into a cache and verified."""

import hashlib
import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from recognizer.cache import cache_folder
from recognizer.corpus.archive import BadArchive, unpack
from recognizer.corpus.sources import SOURCES, Source
from recognizer.errors import RecognizerError
from recognizer.progress import Progress, quietly
from recognizer.transfer import TransferFailed, transfer

RECEIPT = "SOURCE.txt"  # holds the credit, and marks a corpus as complete and verified


def fetch(name: str, folder: str | os.PathLike[str] | None = None, progress: Progress = quietly) -> Path:
    """The corpus `name` under `folder`, by default the cache. It appears there only once verified."""
    if name not in SOURCES:
        raise RecognizerError(f"{name}: is not a known corpus; choose from {', '.join(SOURCES)}")
    corpus = (cache_folder() if folder is None else Path(folder)).absolute() / name
    try:
        if not (corpus / RECEIPT).is_file():
            _obtain(SOURCES[name], corpus, progress)
    except OSError as error:
        raise RecognizerError(
            f"{corpus}: cannot be written: {error.strerror}; set RECOGNIZER_CACHE to another folder"
        ) from None
    return corpus


def _obtain(source: Source, corpus: Path, progress: Progress) -> None:
    if corpus.exists() and any(corpus.iterdir()):
        raise RecognizerError(f"{corpus}: already holds other files; move it or choose another folder")
    corpus.parent.mkdir(parents=True, exist_ok=True)
    placed = corpus.with_name(source.archive)
    if not placed.is_file():
        _download(source, corpus, progress)
        return
    try:
        _install(source, placed, corpus, progress)
    except BadArchive as error:
        raise RecognizerError(f"{placed}: {error}; delete it, or replace it from {source.url}") from None


def _download(source: Source, corpus: Path, progress: Progress) -> None:
    part = corpus.with_name(f"{source.archive}.part")
    try:
        if not (part.is_file() and _install_from_partial(source, part, corpus, progress)):
            part.unlink(missing_ok=True)
            _transfer_and_install(source, part, corpus, progress)
    except (TransferFailed, BadArchive) as error:
        cause = str(error)
        if isinstance(error, BadArchive):
            part.unlink(missing_ok=True)
            cause = f"what arrived {error}"
        raise RecognizerError(
            f"{corpus.name}: cannot be downloaded: {cause}. Try again, or fetch {source.url} elsewhere, "
            f"save it as {corpus.with_name(source.archive)} and repeat this command"
        ) from None
    part.unlink(missing_ok=True)


def _install_from_partial(source: Source, part: Path, corpus: Path, progress: Progress) -> bool:
    """Try to install the corpus from an earlier run's partial download: as it is, or else by resuming it."""
    with suppress(BadArchive):
        _install(source, part, corpus, progress)
        return True
    if source.archive_sha256:
        with suppress(BadArchive):
            _transfer_and_install(source, part, corpus, progress)
            return True
    return False


def _transfer_and_install(source: Source, part: Path, corpus: Path, progress: Progress) -> None:
    resume = source.archive_sha256 is not None  # other archives may differ from one request to the next
    transfer(source.url, part, resume, source.max_bytes, partial(progress, "Downloading"))
    _install(source, part, corpus, progress)


def _install(source: Source, archive: Path, corpus: Path, progress: Progress) -> None:
    """Unpack beside the corpus's place, so that one rename makes it appear whole."""
    if source.archive_sha256 and _file_digest(archive, progress) != source.archive_sha256:
        raise BadArchive("has the wrong SHA-256 checksum")
    with TemporaryDirectory(prefix=f".{corpus.name}-", suffix=".part", dir=corpus.parent) as scratch:
        staged = Path(scratch, corpus.name)
        staged.mkdir()
        unpack(archive, staged, source.inside, source.max_bytes, partial(progress, "Unpacking"))
        if not any(staged.iterdir()):
            raise BadArchive("does not hold the corpus")
        if source.clips_sha256 and clips_digest(staged) != source.clips_sha256:
            raise BadArchive("holds clips with the wrong SHA-256 checksum")
        (staged / RECEIPT).write_text(f"{source.credit}\n{source.url}\n", encoding="utf-8")
        if (corpus / RECEIPT).is_file():  # another run finished first
            return
        if corpus.is_dir():  # Windows does not rename over an empty folder
            corpus.rmdir()
        staged.rename(corpus)


def clips_digest(folder: Path) -> str:
    """One SHA-256 for the names and contents of the WAV files in a folder."""
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.wav"))
    lines = (f"{hashlib.sha256((folder / name).read_bytes()).hexdigest()}  {name}\n" for name in names)
    return hashlib.sha256(os.fsencode("".join(lines))).hexdigest()


def _file_digest(path: Path, progress: Progress) -> str:
    digest, total = hashlib.sha256(), path.stat().st_size
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
            progress("Verifying", file.tell(), total)
    return digest.hexdigest()
