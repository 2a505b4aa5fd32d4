"""The rates of a usual machine, for when only the jobs' relative sizes matter."""

import math
from pathlib import Path

from phasemi.commands.plan.machine_speed import MachineSpeed
from phasemi.models.kinds import ConnectivityNetwork, PairNetwork
from phasemi.models.model import Model


class UsualSpeed(MachineSpeed):
    """Nothing is measured. These are rounded from one server core's, in `MachineSpeed`'s units."""

    def __init__(self) -> None:
        super().__init__(folder=Path())

    def imports(self) -> dict[str, float]:
        quick = {"runner": 0.15, "pandas": 0.3, "mne": 0.4, "scipy": 0.6, "matplotlib": 0.4}
        return quick | {"sklearn": 0.3, "torch": 2.0}

    def signal_stage(self) -> float:
        return 1e-7

    def ica(self) -> float:
        return 2.0

    def window(self, names: tuple[str, ...], channels: int, sfreq: float, seconds: float) -> float:
        return 3e-8 * len(names) * channels * sfreq * seconds

    def surrogate(
        self, names: tuple[str, ...], channels: int, sfreq: float, seconds: float
    ) -> float:
        return self.window(names, channels, sfreq, seconds)

    def wpli(self, channels: int) -> float:
        return 1e-7 * channels**2

    def decoder(self, kind: Model, channels: int, sfreq: float) -> dict[str, float]:
        return {"extract": 2e-5 * channels, "fit": 1e-3 * channels, "refit": 2e-3}

    def step(self, kind: Model, sfreq: float, shape: tuple[int, ...]) -> float:
        if isinstance(kind, ConnectivityNetwork):
            return 1e-3 + 3e-6 * math.prod(shape)
        return (2e-5 if isinstance(kind, PairNetwork) else 1e-4) * shape[-1]
