"""Serve a detector to fdmacd, and steer a running daemon.

Copy this file beside your script. It needs Python 3.9 and numpy.
docs/reference/detector-protocol.md and docs/reference/control.md describe
the two sockets.
"""

from __future__ import annotations

import contextlib
import http.client
import json
import os
import socket
import socketserver
import stat
import struct
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Union

import numpy as np
import numpy.typing as npt

_PROTOCOL = 1
_LENGTH = struct.Struct("<I")
_BATCH = struct.Struct("<qIIddd")
_ANSWER = struct.Struct("<qdI")
_HELLO_START = -1
_TRANSMITTING, _OCCUPIED = 1, 2
_MAX_HELLO_BYTES = 1 << 16
_MAX_BATCH_SAMPLES = 1 << 24
_MAX_MESSAGE_BYTES = 1024


@dataclass(frozen=True)
class Setup:
    """What a detector is told of the node that has connected."""

    node: int
    seed: int
    sample_rate_hz: float
    # The time from an arrival to the last alarm that keeps the deadline.
    detect_samples: int
    max_batch_samples: int
    # Those of the settings, as in sensing.statistics=socket(bins=256).
    options: Mapping[str, str]


@dataclass(frozen=True)
class Batch:
    """Consecutive samples, with the node's own signal taken out.

    Most batches last 1 ms, but any may be as short as one sample. Powers are
    linear, with full scale at 1, and a floor is 0 until it has been learnt.
    """

    # The sample time of iq[0]. Samples that were not sensed leave a jump.
    start: int
    iq: npt.NDArray[np.complex64]
    transmitting: bool
    # A primary user has been found, so learn nothing of the noise.
    occupied: bool
    # The mean power of iq with no primary user, and that in silence.
    floor: float
    noise_floor: float
    # The weakest primary user to protect, over noise_floor.
    design_snr: float


# A statistic returns the log-likelihood ratio of a batch in nats: positive
# for a primary user, 0 for no evidence yet, and NaN if it cannot sense.
Statistic = Callable[[Batch], float]


def serve(path: str, build: Callable[[Setup], Statistic]) -> None:
    """Serve statistics on a Unix socket of this user's alone, until Ctrl-C.

    build is called for each node that connects, and each has its own thread.
    An exception is printed, and reported to that node, which falls silent.
    """

    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with contextlib.suppress(EOFError, ConnectionError):
                _converse(self.request, build)

    class Server(socketserver.ThreadingUnixStreamServer):
        daemon_threads = True
        request_queue_size = socket.SOMAXCONN

        def server_bind(self) -> None:
            # Linux gives the file the mode of the socket.
            os.fchmod(self.socket.fileno(), 0o600)
            super().server_bind()

    _remove_stale(path)
    with Server(path, Handler) as server:
        with contextlib.suppress(KeyboardInterrupt):
            server.serve_forever()
    os.unlink(path)


def _remove_stale(path: str) -> None:
    with socket.socket(socket.AF_UNIX) as probe:
        try:
            probe.connect(path)
        except FileNotFoundError:
            pass
        except ConnectionRefusedError:
            if stat.S_ISSOCK(os.lstat(path).st_mode):
                os.unlink(path)


def _receive(conn: socket.socket, size: int) -> bytearray:
    data = bytearray(size)
    rest = memoryview(data)
    while rest:
        count = conn.recv_into(rest)
        if count == 0:
            raise EOFError
        rest = rest[count:]
    return data


def _greet(conn: socket.socket) -> Setup:
    (size,) = _LENGTH.unpack(_receive(conn, _LENGTH.size))
    if size > _MAX_HELLO_BYTES:
        raise ValueError("that is not the hello of fdmacd")
    hello = json.loads(_receive(conn, size))
    if hello["protocol"] != _PROTOCOL:
        raise ValueError(f"this server speaks only protocol {_PROTOCOL}")
    return Setup(
        hello["node"], hello["seed"], hello["sample_rate_hz"],
        hello["detect_samples"], hello["max_batch_samples"],
        hello["options"] or {},
    )


def _converse(
    conn: socket.socket, build: Callable[[Setup], Statistic]
) -> None:
    start = _HELLO_START
    try:
        statistic = build(_greet(conn))
        conn.sendall(_ANSWER.pack(start, 0.0, 0))
        while True:
            header = _receive(conn, _BATCH.size)
            start, count, flags, floor, noise, design = _BATCH.unpack(header)
            if count > _MAX_BATCH_SAMPLES:
                raise ValueError(f"a batch of {count} samples is too long")
            iq = np.frombuffer(_receive(conn, 8 * count), dtype="<c8")
            nats = statistic(Batch(
                start, iq, bool(flags & _TRANSMITTING),
                bool(flags & _OCCUPIED), floor, noise, design,
            ))
            conn.sendall(_ANSWER.pack(start, float(nats), 0))
    except (EOFError, ConnectionError):
        raise
    except Exception as error:
        traceback.print_exc()
        text = f"{type(error).__name__}: {error}"
        message = text.encode(errors="replace")[:_MAX_MESSAGE_BYTES]
        conn.sendall(_ANSWER.pack(start, 0.0, len(message)) + message)


# A setting's value as --set takes it. None unsets a key that may be
# empty, and restores the default of any other.
Value = Union[str, int, float, bool, None]
# An answer of the daemon, with the keys of `fdmacd ctl --json`.
Answer = dict[str, Any]


class Refused(Exception):
    """The daemon has not carried out a command. The text says why."""


class _Connection(http.client.HTTPConnection):
    def __init__(self, path: str, timeout_s: float) -> None:
        super().__init__("fdmacd", timeout=timeout_s)
        self._path = path

    def connect(self) -> None:
        self.sock = socket.socket(socket.AF_UNIX)
        self.sock.settimeout(self.timeout)
        self.sock.connect(self._path)


class Control:
    """A daemon's control socket. Each command returns once it is applied.

    A method raises Refused if the daemon refuses, and OSError if none answers.
    """

    def __init__(self, path: str, timeout_s: float = 60.0) -> None:
        self._path, self._timeout_s = path, timeout_s

    def _ask(
        self, method: str, route: str,
        body: Mapping[str, Value] | None = None,
    ) -> Answer:
        connection = _Connection(self._path, self._timeout_s)
        with contextlib.closing(connection):
            connection.request(
                method, route, None if body is None else json.dumps(body))
            response = connection.getresponse()
            answer: Answer = json.load(response)
        if response.status != http.HTTPStatus.OK:
            raise Refused(answer["error"])
        return answer

    def get(self) -> Answer:
        """Return the settings in force, the trial and the sample time."""
        return self._ask("GET", "/settings")

    def status(self) -> Answer:
        """Return what `fdmacd status --json` prints."""
        return self._ask("GET", "/status")

    def set(self, settings: Mapping[str, Value]) -> Answer:
        """Change settings all at once, as in set({"phy.rate": 24})."""
        return self._ask("POST", "/set", settings)

    def reload(self) -> Answer:
        """Go back to the daemon's settings file and its --set flags."""
        return self._ask("POST", "/reload")

    def mark(self, name: str) -> Answer:
        """End the running trial, and start one of this name."""
        return self._ask("POST", "/mark", {"name": name})

    def trials(self) -> list[Answer]:
        """Return the result of each trial. The last is still running."""
        trials: list[Answer] = self._ask("GET", "/trials")["trials"]
        return trials

    def pause(self) -> Answer:
        """Silence the radio."""
        return self._ask("POST", "/pause")

    def resume(self) -> Answer:
        """End a pause."""
        return self._ask("POST", "/resume")

    def relearn(self) -> Answer:
        """Learn the noise afresh. No primary user may be on."""
        return self._ask("POST", "/relearn")

    def snapshot(self) -> Answer:
        """Save the recent samples, and return the recordings' names."""
        return self._ask("POST", "/snapshot")

    def wait(self, seconds: float) -> None:
        """Wait for so much sample time, which a slow host stretches."""
        end_s = self.get()["time_s"] + seconds
        while (left_s := end_s - self.get()["time_s"]) > 0:
            time.sleep(max(left_s, 0.005))
