"""The decoders by their names in the config. It imports none of them."""

from phasemi.models.kinds import (
    ConnectivityNetwork,
    EnsembleModel,
    FilterBankModel,
    PairNetwork,
    SignalNetwork,
    SiteModel,
)
from phasemi.models.model import ANY_CLASSES, Model

_PHASE = "phase_features:PhaseFeatureClassifier"
_POWER = "phase_features:BandPowerClassifier"
_PSNET = "psnet:PSNetClassifier"
_ENSEMBLE = "ensemble:EnsembleClassifier"

# fmt: off
SITE_MODELS = (
    SiteModel("phase_svm", "Phase, RBF SVM", _PHASE, features="phase", classifier="svm",
              crosses_subjects=True, permutes_up_to=ANY_CLASSES),
    SiteModel("phase_lda", "Phase, LDA", _PHASE, features="phase", classifier="lda",
              crosses_subjects=True, permutes_up_to=ANY_CLASSES),
    SiteModel("phase_rf", "Phase, random forest", _PHASE, features="phase", classifier="rf"),
    SiteModel("power_svm", "Band power, RBF SVM", _POWER, features="power", classifier="svm",
              crosses_subjects=True, permutes_up_to=ANY_CLASSES),
    SiteModel("power_lda", "Band power, LDA", _POWER, features="power", classifier="lda",
              crosses_subjects=True, permutes_up_to=ANY_CLASSES),
    SiteModel("power_rf", "Band power, random forest", _POWER, features="power", classifier="rf"),
)

PLAIN_PSNET = PairNetwork("psnet", "PSNet", _PSNET)
SIGNAL_NETWORKS = (
    PLAIN_PSNET,
    PairNetwork("phaser_psnet", "Phaser-PSNet", _PSNET, phase_shifter=True),
    SignalNetwork("donet", "DoNet", "donet:DoNetClassifier"),
    SignalNetwork("kfcnet", "KFCNet", "kfcnet:KFCNetClassifier"),
    SignalNetwork("eegnet", "EEGNet", "eegnet:EEGNetClassifier"),
    SignalNetwork("eegtcnet", "EEG-TCNet", "eegtcnet:EEGTCNetClassifier"),
    SignalNetwork("shallownet", "ShallowNet", "shallownet:ShallowNetClassifier"),
    SignalNetwork("shallownet_cropped", "ShallowNet (cropped)",
                  "shallownet_cropped:CroppedShallowNetClassifier"),
    SignalNetwork("clstm", "C-LSTM", "clstm:CLSTMClassifier"),
    SignalNetwork("msfbcnn", "MSFBCNN", "msfbcnn:MSFBCNNClassifier"),
    SignalNetwork("cnn3d", "3-D CNN", "cnn3d:MultiBranch3DClassifier"),
)

#: PSNet as it would be if we read the paper's silences otherwise.
PSNET_READINGS = (
    PairNetwork("psnet_small_start", "PSNet, small starting weights", _PSNET, start_scale=0.1),
    PairNetwork("psnet_butterworth", "PSNet, Butterworth filter", _PSNET, butterworth=True),
)

TFPF = ConnectivityNetwork("tfpf", "TFPF 3D-CNN", "tfpf:TFPFClassifier")
FBCSP = FilterBankModel("fbcsp_lda", "Filter-bank CSP + LDA", "fbcsp:FilterBankCSPClassifier",
                        permutes_up_to=ANY_CLASSES)
SLOW_POTENTIALS = Model("slow_lda", "Slow potentials + LDA",
                        "slow_potentials:SlowPotentialClassifier",
                        permutes_up_to=ANY_CLASSES)

#: `benchmark` runs any of these, and those that the config names under `decoders`.
MODELS: dict[str, Model] = {model.name: model for model in (
    *SITE_MODELS,
    TFPF,
    *SIGNAL_NETWORKS,
    SLOW_POTENTIALS,
    FBCSP,
    Model("csp_lda", "CSP + LDA", "csp_lda:CSPLDAClassifier", newcomer="csp_newcomer:NewcomerCSP",
          crosses_subjects=True, can_be_saved=True, permutes_up_to=2),  # more would take seconds
    Model("tangent_lr", "Tangent space + LR", "tangent_lr:TangentLRClassifier",
          crosses_subjects=True, can_be_saved=True, permutes_up_to=ANY_CLASSES),
    Model("recentred_lr", "Re-centred tangent space + LR",
          "recentred_lr:RecentredTangentClassifier", borrows=True),
    Model("rcsp_lda", "Regularised CSP + LDA", "rcsp_lda:RegularisedCSPClassifier"),
    Model("acm_svm", "Augmented covariance + SVM", "acm_svm:AugmentedCovarianceClassifier"),
    EnsembleModel("ensemble", "Ensemble", _ENSEMBLE, newcomer=_ENSEMBLE, gives_patterns=True,
                  borrows=True, permutes_up_to=ANY_CLASSES),
    EnsembleModel("ensemble_no_phase", "Ensemble without phase", _ENSEMBLE,
                  phase=False, borrows=True, permutes_up_to=ANY_CLASSES),
    EnsembleModel("ensemble_no_cohort", "Ensemble without other subjects", _ENSEMBLE,
                  cohort_weight=0, permutes_up_to=ANY_CLASSES),
)}
# fmt: on

#: The name of the baseline that other decoders are compared with.
REFERENCE = "csp_lda"
