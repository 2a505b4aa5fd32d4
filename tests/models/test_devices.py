"""No GPU is at hand, so torch is told that it has one."""

import pytest
import torch

from phasemi.errors import PhasemiError
from phasemi.models import devices


@pytest.fixture
def old_card(monkeypatch):
    def no_kernel(*arguments, **options):
        raise RuntimeError("CUDA error: no kernel image is available\nMore lines")

    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch, "ones", no_kernel)
    devices.gpu_fault.cache_clear()
    yield
    devices.gpu_fault.cache_clear()


def test_auto_falls_back_on_the_cpu_with_a_note(old_card, caplog):
    assert devices.resolve_device("auto").type == "cpu"
    assert "Training on the CPU" in caplog.text and "no kernel image" in caplog.text


def test_a_gpu_that_was_asked_for_is_not_replaced(old_card):
    with pytest.raises(PhasemiError, match="no kernel image"):
        devices.resolve_device("cuda")


def test_a_gpu_is_asked_for_deterministic_kernels_during_the_fit_only():
    with devices.deterministic(torch.device("cuda")):
        assert torch.are_deterministic_algorithms_enabled()
    assert not torch.are_deterministic_algorithms_enabled()
