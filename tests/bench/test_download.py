import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest

from duet_bench import download
from duet_bench.download import fetch
from duet_spatial.errors import InputError

CONTENT = b"gene,mean\nPenk,0.5\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Unreliable(SimpleHTTPRequestHandler):
    """Commits the `faults`, one for each request, and then serves its folder."""

    faults = []

    def do_GET(self):
        if not self.faults:
            super().do_GET()
        elif isinstance(fault := self.faults.pop(0), int):
            self.send_error(fault)
        else:
            self.send_response(200)
            if fault == "cut":
                self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(CONTENT[:5])


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.fixture
def served(tmp_path, monkeypatch, pauses):
    """A folder, and its address on a loopback server."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder = tmp_path / "served"
    folder.mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(Unreliable, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield folder, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_download_replaces_a_truncated_copy(served, tmp_path):
    folder, address = served
    (folder / "means.csv").write_bytes(CONTENT)
    (tmp_path / "means.csv").write_bytes(CONTENT[:5])
    assert fetch(f"{address}/means.csv", SHA256, tmp_path / "means.csv").read_bytes() == CONTENT


@pytest.mark.parametrize("use_mirror", [False, True])
@pytest.mark.parametrize(("content", "cause"), [(None, "could not be fetched"), (CONTENT[:5], "checksum")])
def test_a_failure_says_what_to_put_where_and_leaves_nothing(served, tmp_path, use_mirror, content, cause):
    folder, address = served
    if content:
        (folder / "means.csv").write_bytes(content)
    destination = tmp_path / "resources" / "means.csv"
    with pytest.raises(InputError, match=cause) as error:
        fetch(f"{address}/means.csv", SHA256, destination, folder if use_mirror else None)
    assert f"put it at {folder / 'means.csv' if use_mirror else destination}" in str(error.value)
    assert not list(destination.parent.iterdir())


def test_a_mirror_takes_the_place_of_the_network(served, tmp_path):
    _, address = served  # which does not have the file
    (tmp_path / "means.csv").write_bytes(CONTENT)
    path = fetch(f"{address}/means.csv", SHA256, tmp_path / "resources" / "means.csv", mirror=tmp_path)
    assert path.read_bytes() == CONTENT


def test_a_busy_server_and_cut_streams_are_tried_again_after_pauses(served, tmp_path, monkeypatch, pauses):
    folder, address = served
    (folder / "means.csv").write_bytes(CONTENT)
    monkeypatch.setattr(Unreliable, "faults", [503, "cut", "cut without a length"])
    assert fetch(f"{address}/means.csv", SHA256, tmp_path / "means.csv").read_bytes() == CONTENT
    assert len(pauses) == 3 and min(pauses) > 0


@pytest.mark.parametrize(("status", "tries"), [(404, 1), (429, 4), (503, 4)])
def test_trying_ends(served, tmp_path, monkeypatch, status, tries):
    monkeypatch.setattr(Unreliable, "faults", [status] * 10)
    with pytest.raises(InputError, match=str(status)):
        fetch(f"{served[1]}/means.csv", SHA256, tmp_path / "means.csv")
    assert len(Unreliable.faults) == 10 - tries
