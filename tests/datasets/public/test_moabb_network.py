"""`offline` and certificate checks hold for MOABB's own downloads, against a server on loopback."""

from contextlib import suppress

import pytest
from moabb.datasets import FakeDataset
from moabb.datasets.download import data_dl

from phasemi.errors import PhasemiError
from phasemi.stages.read import Read
from running import planned
from serving import serve

pytestmark = pytest.mark.filterwarnings("ignore")
NAME = "moabb-FakeDataset"


@pytest.fixture(params=["fetch", "read"])
def step(request, tmp_path, monkeypatch):
    """Runs a job whose loader downloads a file, and that would go on without it as some do."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    method = "data_path" if request.param == "fetch" else "_get_single_subject_data"
    original = getattr(FakeDataset, method)

    def run(url, **config):
        def downloading(dataset, subject):
            with suppress(Exception):
                data_dl(f"{url}file.mat", "FAKE")
            return original(dataset, subject)

        monkeypatch.setattr(FakeDataset, method, downloading)
        config |= {"studies": "phase", "datasets": NAME, "subjects": {NAME: [1]}}
        (read,) = planned(config | {"results_dir": str(tmp_path)}).of_type(Read)
        (fetch,) = read.receipts
        fetch.remote.fetch(fetch.site) if request.param == "fetch" else read.reader.read([])
        return list(tmp_path.rglob("file.mat"))

    return run


def test_offline_allows_cached_files_and_no_connection(step):
    with serve(b"signal") as server:
        with pytest.raises(PhasemiError, match="`offline` is set"):
            step(server.url, offline=True)
        assert not server.requests
        assert step(server.url) == step(server.url, offline=True) != []
    assert len(server.requests) == 1


@pytest.mark.parametrize("fix", ["bundle", "skip"])
def test_certificates_are_verified_and_either_fix_works(step, tmp_path, monkeypatch, fix):
    with serve(b"signal", tls_bundle=tmp_path / "ca.pem") as server:
        with pytest.raises(PhasemiError, match=r"REQUESTS_CA_BUNDLE.*skip_certificate_check"):
            step(server.url)
        assert not server.requests
        if fix == "bundle":
            monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
        (file,) = step(server.url, skip_certificate_check=[NAME] if fix == "skip" else [])
    assert file.read_bytes() == b"signal"


def test_a_misspelt_dataset_keeps_its_check_and_is_refused():
    with pytest.raises(PhasemiError, match="physionet"):
        planned({"skip_certificate_check": ["physonet"]})
