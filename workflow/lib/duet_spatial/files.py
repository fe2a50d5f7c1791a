"""Writing files so that a partial one is never taken for a whole one."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SEAL_SUFFIX = ".sha256"


def checksum(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """A temporary path with the same ending, which replaces `path` if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def sealed(path: str | Path) -> Iterator[Path]:
    """As `atomic`, and keeps a checksum beside the file, by which later damage is found."""
    path = Path(path)
    with atomic(path) as temporary:
        yield temporary
        with atomic(path.with_name(f".{path.name}{SEAL_SUFFIX}")) as seal:
            seal.write_text(checksum(temporary))


def set_aside(path: Path) -> None:
    """Renames a file to *.damaged, so that the workflow makes it again."""
    with suppress(FileNotFoundError):  # another job was first
        path.replace(path.with_name(f"{path.name}.damaged"))


def set_aside_damaged(folder: Path) -> list[Path]:
    """Sets aside the sealed files that have changed, and lists them."""
    damaged = []
    for seal in sorted(folder.rglob(f".*{SEAL_SUFFIX}")):
        path = seal.with_name(seal.name[1:].removesuffix(SEAL_SUFFIX))
        if path.is_file() and checksum(path) != seal.read_text():
            set_aside(path)
            damaged.append(path)
    return damaged
