"""A second process for calls that may hang or die. It is kept between calls, so imports are paid once."""

import atexit
import contextlib
import signal
import subprocess
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

import psutil

Result = TypeVar("Result")

_running: tuple[subprocess.Popen[bytes], Connection] | None = None


def call(function: Callable[..., Result], arguments: tuple[Any, ...], *, timeout: float) -> Result:
    """Raises TimeoutError if the call takes too long, and ChildProcessError if its process dies."""
    global _running
    process, connection = _running = _running or _start()
    try:
        connection.send((function, arguments))
        connection.recv()  # the clock starts once the worker is up and has its input
        if connection.poll(timeout):
            return connection.recv()
    except (EOFError, ConnectionError):
        code = process.wait()
        stop()
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        raise ChildProcessError(f"its process died ({cause})") from None
    except BaseException:
        stop()
        raise
    stop()
    raise TimeoutError


@atexit.register
def stop() -> None:
    """Ends the worker and the programs that it started."""
    global _running
    if _running is None:
        return
    (process, connection), _running = _running, None
    if process.poll() is None:
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
    process.wait()
    connection.close()


def _start() -> tuple[subprocess.Popen[bytes], Connection]:
    # Not multiprocessing.Process: a fork is unsafe after OpenMP, and a spawn reruns the calling script.
    ours, theirs = Pipe()
    with theirs:
        command = [sys.executable, "-u", "-m", __name__, str(theirs.fileno())]
        log = _error_stream()
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        return subprocess.Popen(command, pass_fds=[theirs.fileno()], **streams), ours


def _error_stream() -> int | None:
    """Where this process's errors go now, such as a job's log."""
    try:
        return sys.stderr.fileno()
    except OSError:
        return None


def _serve(connection: Connection) -> None:
    while True:
        try:
            function, arguments = connection.recv()
        except EOFError:
            return
        connection.send("started")
        connection.send(function(*arguments))


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
