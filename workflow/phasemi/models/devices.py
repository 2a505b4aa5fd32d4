"""Where a network trains. Run as a module, it prints the device that `auto` stands for."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import torch

from phasemi.errors import PhasemiError

log = logging.getLogger(__name__)


@cache
def gpu_fault(device: str) -> str | None:
    """Why that GPU cannot be used. Torch may list a card that its build has no kernels for."""
    if not torch.cuda.is_available():
        return "torch finds no GPU"
    os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")  # for repeatable products
    try:
        x = torch.ones(1, 1, 4, 4, device=device)
        float((torch.nn.functional.conv2d(x, x) + x @ x).sum())
    except (RuntimeError, AssertionError) as error:
        return f"the GPU cannot run this build of torch ({str(error).splitlines()[0]})"
    return None


def resolve_device(device: str) -> torch.device:
    if device == "auto":
        if torch.cuda.is_available() and (fault := gpu_fault("cuda")):
            log.warning("Training on the CPU, since %s.", fault)
        return torch.device("cpu" if gpu_fault("cuda") else "cuda")
    if device.startswith("cuda") and (fault := gpu_fault(device)):
        raise PhasemiError(
            f"`device` is '{device}', but {fault}. Use 'cpu' or 'auto', or install a build of "
            "torch for your GPU."
        )
    return torch.device(device)


def device_name(device: torch.device) -> str:
    return torch.cuda.get_device_name(device) if device.type == "cuda" else device.type


@contextmanager
def deterministic(device: torch.device) -> Iterator[None]:
    """Ask a GPU for kernels that repeat their results. Torch warns of a layer that has none."""
    if device.type != "cuda":
        yield
        return
    was_on = torch.are_deterministic_algorithms_enabled()
    only_warned = torch.is_deterministic_algorithms_warn_only_enabled()
    tuned, torch.backends.cudnn.benchmark = torch.backends.cudnn.benchmark, False
    torch.use_deterministic_algorithms(True, warn_only=True)
    try:
        yield
    finally:
        torch.use_deterministic_algorithms(was_on, warn_only=only_warned)
        torch.backends.cudnn.benchmark = tuned


if __name__ == "__main__":
    print(resolve_device("auto"))
