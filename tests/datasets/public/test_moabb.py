"""MOABB's datasets, without a download."""

import os
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from filelock import FileLock, Timeout

from phasemi.datasets.public import moabb_designs, moabb_source
from phasemi.errors import PhasemiError
from phasemi.stages.fetch import Fetch
from running import planned

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("This test may not use the network.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


def plan(tmp_path, name, arguments=None, **config):
    config = {
        "datasets": [f"moabb-{name}"],
        "studies": ["phase"],
        "results_dir": str(tmp_path),
    } | config
    return planned(config | {"moabb": {name: arguments or {}}})


def test_every_class_plans_and_the_docs_name_those_that_fall_short(tmp_path):
    from moabb.datasets.utils import dataset_list

    datasets = [kind() for kind in dataset_list if "Fake" not in kind.__name__]
    imagery = {type(own).__name__: own for own in datasets if own.paradigm == "imagery"}
    assert len(imagery) >= 63 and set(imagery) >= set(moabb_designs.PAUSES)
    docs = (Path(__file__).parents[3] / "docs/downloads.md").read_text()
    for name, dataset in imagery.items():
        studies = ["phase", "tfpf", "psnet", "wpli", "benchmark"]
        subjects = {f"moabb-{name}": dataset.subject_list[:1]}
        own = plan(tmp_path, name, studies=studies, subjects=subjects, budget="quick")
        if not all(cohort.cases for cohort in own.cohorts) or name in moabb_designs.EXECUTED:
            assert f"`{name}`" in docs


@pytest.mark.parametrize(
    ("arguments", "imagined"),
    [({}, True), ({"executed": "False"}, True), ({"executed": True}, False)],
)
def test_ofner_gives_one_kind_of_trial(tmp_path, arguments, imagined):
    own = plan(tmp_path, "Ofner2017", arguments)
    dataset = moabb_source._dataset("Ofner2017", own.of_type(Fetch)[0].remote.arguments)
    assert (dataset.imagined, dataset.executed) == (imagined, not imagined)
    assert bool(own.warnings) != imagined


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"executed": True, "imagined": True}, "pooled"), ({"imagine": True}, "imagined")],
)
def test_wrong_arguments_are_refused(tmp_path, arguments, message):
    with pytest.raises(PhasemiError, match=message):
        plan(tmp_path, "Ofner2017", arguments)


def test_a_licence_is_the_users_to_accept(tmp_path):
    fetch = plan(tmp_path, "Shin2017A").of_type(Fetch)[0]
    with pytest.raises(PhasemiError, match=r"moabb: \{Shin2017A: \{accept: true"):
        fetch.remote.fetch(fetch.site)
    fetch = plan(tmp_path, "Shin2017A", {"accept": "true"}).of_type(Fetch)[0]
    assert moabb_source._dataset("Shin2017A", fetch.remote.arguments).accept is True


def test_subjects_take_turns_and_moabb_cannot_write_the_users_config(tmp_path, monkeypatch):
    import mne
    from moabb.datasets import Yang2025

    def is_locked():
        try:
            with FileLock(tmp_path / ".phasemi/Yang2025.lock", timeout=0):
                return False
        except Timeout:
            return True

    def data_path(self, subject):
        mne.set_config("MNE_DATASETS_YANG2025_PATH", "elsewhere")
        assert ThreadPoolExecutor().submit(is_locked).result()
        (tmp_path / "archive.zip").touch()
        return [tmp_path / "archive.zip"]

    monkeypatch.setattr(Yang2025, "data_path", data_path)
    fetch = plan(tmp_path, "Yang2025").of_type(Fetch)[0]
    assert fetch.remote.fetch(fetch.site) == [tmp_path / "archive.zip"]
    assert not is_locked() and not (tmp_path / ".mne/mne-python.json").exists()
    assert "MNE_DATASETS_YANG2025_PATH" not in os.environ


def test_a_misspelt_class_is_refused(tmp_path):
    with pytest.raises(PhasemiError, match="Shin2017A"):
        planned({"moabb": {"Shin2071A": {"accept": True}}, "results_dir": str(tmp_path)})


@pytest.mark.parametrize(("name", "folder"), [("Weibo2014", "mne_data"), ("AlexMI", "configured")])
def test_a_cache_that_an_earlier_release_filled_is_kept(tmp_path, monkeypatch, name, folder):
    monkeypatch.delenv("MNE_DATA")
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "mne_data/MNE-weibo-2014").mkdir(parents=True)
    (tmp_path / ".mne").mkdir()
    (tmp_path / ".mne/mne-python.json").write_text(f'{{"MNE_DATA": "{tmp_path}/configured"}}')
    assert plan(tmp_path, name).of_type(Fetch)[0].site.cache == str(tmp_path / folder)
