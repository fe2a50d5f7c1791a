"""Size limits, far above real use, so that a wrong file is refused before it fills the memory."""

from duet_spatial.errors import InputError

LIMITS = {
    "spots": 2_000_000,
    "genes": 500_000,
    "cell types": 500,
    "rows or columns": 20_000_000,
    "non-zero values": 1_000_000_000,
    "characters in a line": 100_000_000,
}


def check_size(source: object, size: int, what: str) -> None:
    if size > LIMITS[what]:
        raise InputError(
            f"{source} exceeds the limit of {LIMITS[what]:,} {what}; "
            "check that it is the right file, and use a part of it or larger bins."
        )
