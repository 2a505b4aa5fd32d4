"""`python -m phasemi.models.kernels` compiles the kernels into numba's cache, ahead of any job."""

import numpy as np

from phasemi.models.donet import DoNetClassifier
from phasemi.models.psnet import PSNetClassifier
from phasemi.models.tfpf import TFPFClassifier

noise, labels = np.random.default_rng(0).normal(0, 1e-5, (20, 6, 320)), np.arange(20) % 2
for decoder in (
    TFPFClassifier(sfreq=160, epochs=1, device="cpu"),
    PSNetClassifier(sfreq=160, epochs=1, device="cpu"),
    PSNetClassifier(sfreq=160, epochs=1, phase_shifter=True, device="cpu"),
    DoNetClassifier(sfreq=160, epochs=1, device="cpu"),
):
    decoder.fit(noise, labels).predict(noise)
