"""The decoders by their names in the config. It imports none of them."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Model:
    title: str
    estimator: str  # "module:Class" under phasemi.models
    params: dict[str, Any] = field(default_factory=dict)
    neural: bool = False

    @property
    def entry(self) -> str:
        return f"phasemi.models.{self.estimator}"


def _network(title: str, estimator: str, **params: Any) -> Model:
    return Model(title, estimator, params, neural=True)


_CLASSIFIERS = {"svm": "RBF SVM", "lda": "LDA", "rf": "random forest"}
_ENSEMBLE = "ensemble:EnsembleClassifier"

MODELS: dict[str, Model] = {
    **{
        f"{kind}_{name}": Model(f"{label}, {title}", f"phase_features:{cls}", {"classifier": name})
        for kind, label, cls in (
            ("phase", "Phase", "PhaseFeatureClassifier"),
            ("power", "Band power", "BandPowerClassifier"),
        )
        for name, title in _CLASSIFIERS.items()
    },
    "tfpf": _network("TFPF 3D-CNN", "tfpf:TFPFClassifier"),
    "psnet": _network("PSNet", "psnet:PSNetClassifier"),
    "phaser_psnet": _network("Phaser-PSNet", "psnet:PSNetClassifier", phase_shifter=True),
    "donet": _network("DoNet", "donet:DoNetClassifier"),
    "kfcnet": _network("KFCNet", "kfcnet:KFCNetClassifier"),
    "eegnet": _network("EEGNet", "eegnet:EEGNetClassifier"),
    "eegtcnet": _network("EEG-TCNet", "eegtcnet:EEGTCNetClassifier"),
    "shallownet": _network("ShallowNet", "shallownet:ShallowNetClassifier"),
    "shallownet_cropped": _network(
        "ShallowNet (cropped)", "shallownet_cropped:CroppedShallowNetClassifier"
    ),
    "clstm": _network("C-LSTM", "clstm:CLSTMClassifier"),
    "msfbcnn": _network("MSFBCNN", "msfbcnn:MSFBCNNClassifier"),
    "cnn3d": _network("3-D CNN", "cnn3d:MultiBranch3DClassifier"),
    "fbcsp_lda": Model("Filter-bank CSP + LDA", "fbcsp:FilterBankCSPClassifier"),
    "csp_lda": Model("CSP + LDA", "csp_lda:CSPLDAClassifier"),
    "tangent_lr": Model("Tangent space + LR", "tangent_lr:TangentLRClassifier"),
    "ensemble": Model("Ensemble", _ENSEMBLE),
    "ensemble_no_phase": Model("Ensemble without phase", _ENSEMBLE, {"phase": False}),
    "ensemble_no_cohort": Model("Ensemble without other subjects", _ENSEMBLE, {"cohort_weight": 0}),
}
