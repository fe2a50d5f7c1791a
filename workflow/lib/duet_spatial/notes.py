"""What a user should know about a run that went on: every repair, guess and filter."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(message: str) -> None:
    notes = _collected.get()
    if notes is not None:
        if message in notes:
            return
        notes.append(message)
    logging.getLogger("duet").warning("%s", message)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def examples(names: Iterable[object], most: int = 3) -> str:
    """A few names for a message, quoted so that control characters cannot reach a terminal."""
    first = [repr(str(name)[:60]) for name in islice(names, most + 1)]
    return (", ".join(first[:most]) or "none") + (", ..." if len(first) > most else "")
