"""The stage that gathers what subjects lend to the ensemble."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from phasemi.jobs.samples import load_samples, shared_channels
from phasemi.models.ensemble import EnsembleClassifier, recentred
from phasemi.storage import write_arrays


def pool(
    out: Path,
    data: Mapping[str, str],
    labels: Sequence[str],
    params: dict[str, Any],
    channels: str,
    donors: int,
) -> None:
    """Each donor is re-centred on its own trials. A training job drops its own subject's rows."""
    names = shared_channels(list(data.values()), channels)
    estimator = f"{EnsembleClassifier.__module__}:{EnsembleClassifier.__name__}"
    vectors, label, subject = [], [], []
    for name, path in list(data.items())[:donors]:
        samples = load_samples(path, labels, estimator, params, names)
        vectors.append(recentred(samples.x).astype(np.float32))
        label += samples.index["label"].tolist()
        subject += [name] * len(samples.x)
    arrays = {"label": label, "subject": subject, "channel": names}
    write_arrays(
        f"{out}.npz", values=np.concatenate(vectors), dims=["trial", "view", "feature"], **arrays
    )
