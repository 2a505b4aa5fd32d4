"""Downloads, against a server on loopback."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from layouts import write_bci2a, write_cho
from phasemi.datasets import bci2a, cho2017, physionet
from phasemi.datasets.download import UnavailableError
from phasemi.errors import PhasemiError

EDF = b"an EDF file" * 1000


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length = httpd.answers[min(httpd.requests, len(httpd.answers) - 1)]
            httpd.requests += 1
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    httpd = HTTPServer(("127.0.0.1", 0), Handler)
    httpd.requests, httpd.port = 0, httpd.server_address[1]
    threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
    yield httpd
    httpd.shutdown()
    httpd.server_close()


@pytest.fixture(params=["physionet", "bci2a", "cho2017"])
def dataset(request, tmp_path, monkeypatch):
    """A sound file's bytes, where it belongs, and a function that fetches it from a port."""
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    options = {}
    if request.param == "physionet":
        import pooch

        digest, options = hashlib.sha256(EDF).hexdigest(), {"subject": 1, "run": 4}
        monkeypatch.setattr(physionet, "checksum", lambda name: digest)
        registry = {"S001/S001R04.edf": digest}
        monkeypatch.setattr(
            pooch.Pooch, "load_registry", lambda own, _: own.registry.update(registry)
        )
        module, name, body = physionet, "S001R04.edf", EDF
    elif request.param == "bci2a":
        module, name, body = bci2a, "A01T.mat", Path(write_bci2a(tmp_path, runs=1)[0]).read_bytes()
    else:
        module, name, body = cho2017, "s01.mat", Path(write_cho(tmp_path, 1, 2, 2, 1)).read_bytes()
    target = tmp_path / "cache" / name

    def fetch(port, offline=False):
        mirror = f"http://127.0.0.1:{port}/files/eegmmidb/1.0.0/"
        return module.fetch(target, **options, mirror=mirror, offline=offline)

    return body, target, fetch


def test_a_download_is_retried_and_then_reused(server, dataset):
    body, target, fetch = dataset
    server.answers = [(500, b"", 0), (200, body, len(body))]
    assert fetch(server.port) == fetch(server.port) == [target]
    assert (target.read_bytes(), server.requests) == (body, 2)
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize("fault", ["truncated", "short", "404", "wrong content"])
def test_a_bad_download_leaves_nothing(server, dataset, fault):
    body, target, fetch = dataset
    half = body[: len(body) // 2]
    server.answers = {
        "truncated": [(200, half, len(body))],
        "short": [(200, half, len(half))],
        "404": [(404, b"", 0)],
        "wrong content": [(200, b"<html>", 6)],
    }[fault]
    with pytest.raises(PhasemiError, match=target.name):
        fetch(server.port)
    assert server.requests == 3
    assert not list(target.parent.iterdir())


@pytest.mark.parametrize("offline", [True, False])
def test_without_a_network_the_message_says_what_to_put_where(dataset, offline):
    _, target, fetch = dataset
    with socket.socket() as closed, pytest.raises(UnavailableError) as caught:
        closed.bind(("127.0.0.1", 0))
        fetch(closed.getsockname()[1], offline)
    assert f"{target.name} and put it at {target}" in str(caught.value)


def test_a_damaged_cached_file_is_named_and_kept(server, dataset):
    body, target, fetch = dataset
    target.parent.mkdir()
    target.write_bytes(body[:5000])
    with pytest.raises(PhasemiError, match=f"{target} is damaged"):
        fetch(server.port)
    assert (target.read_bytes(), server.requests) == (body[:5000], 0)


def test_checksums_come_from_mne():
    assert physionet.checksum("S001/S001R04.edf") != physionet.checksum("S001/S001R08.edf")
    assert len(physionet.checksum("S109/S109R14.edf")) == 64
