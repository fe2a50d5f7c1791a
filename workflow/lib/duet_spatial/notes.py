"""What a user should know about a run that went on: every repair, guess and filter."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice


@dataclass
class Remarks:
    """Named as in fit.json."""

    warnings: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    guesses: list[dict[str, str]] = field(default_factory=list)


_collected: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


def note(message: str) -> None:
    remarks = _collected.get()
    if remarks is not None:
        if message in remarks.notes:
            return
        remarks.notes.append(message)
    logging.getLogger("duet").warning("%s", message)


def guess(source: object, what: str, choice: object, flag: str, why: str | None = None) -> None:
    """A choice that `flag` overrides. Without `why` there was nothing else to choose, so it needs no note."""
    remarks = _collected.get()
    entry = {"source": str(source), "what": what, "choice": str(choice), "flag": flag}
    if remarks is not None and entry not in remarks.guesses:
        remarks.guesses.append(entry)
    if why:
        note(f"{source}: {str(choice)!r} was taken as the {what}, since {why}; {flag} overrides this.")


def warn(code: str, message: str) -> None:
    """The results may be wrong. The message says why, and what to do."""
    remarks, warning = _collected.get(), {"code": code, "message": message}
    if remarks is None:
        note(message)
    elif warning not in remarks.warnings:
        remarks.warnings.append(warning)


@contextmanager
def collect_remarks() -> Iterator[Remarks]:
    remarks = Remarks()
    token = _collected.set(remarks)
    try:
        yield remarks
    finally:
        _collected.reset(token)


def examples(names: Iterable[object], most: int = 3) -> str:
    """A few names for a message, quoted so that control characters cannot reach a terminal."""
    first = [repr(str(name)[:60]) for name in islice(names, most + 1)]
    return (", ".join(first[:most]) or "none") + (", ..." if len(first) > most else "")
