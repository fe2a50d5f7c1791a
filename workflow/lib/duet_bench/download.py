"""Published files, from the network or a mirror folder, checked against their SHA-256."""

import shutil
import time
from http import HTTPStatus
from pathlib import Path

import pooch

from duet_spatial.errors import InputError
from duet_spatial.files import atomic, checksum

PAUSES = (2, 5, 15)  # seconds before each further try
PASSING_REFUSALS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def fetch(url: str, sha256: str, destination: str | Path, mirror: str | Path | None = None) -> Path:
    """Puts the file at `destination`, whole or not at all.

    With a mirror, the file of the destination's name in that folder is taken, and the network is never used.
    """
    destination = Path(destination)
    if destination.is_file() and checksum(destination) == sha256:
        return destination
    if mirror is None:
        source, place = url, f"{destination}, or in a folder that the config key `mirror` names"
    else:
        source = place = str(Path(mirror).expanduser() / destination.name)
    mend = f"get {destination.name} (SHA-256 {sha256}) from {url} and put it at {place}"

    with atomic(destination) as temporary:
        try:
            if mirror is None:
                _download(url, sha256, temporary)
            else:
                shutil.copyfile(source, temporary)
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"{source} could not be fetched ({cause}): {mend}.") from None
        if checksum(temporary) != sha256:
            raise InputError(f"{source} has the wrong checksum, so it is damaged or another file: {mend}.")
    return destination


def _download(url: str, sha256: str, path: Path) -> None:
    """Tries again after a busy server or a cut stream, which may show only in the checksum."""
    download = pooch.HTTPDownloader(timeout=60)
    for pause in PAUSES:
        try:
            download(url, str(path), None)
            if checksum(path) == sha256:
                return
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            if status and status < HTTPStatus.INTERNAL_SERVER_ERROR and status not in PASSING_REFUSALS:
                raise
        print(f"{url} did not arrive whole; trying again in {pause} s.")
        time.sleep(pause)
    download(url, str(path), None)
