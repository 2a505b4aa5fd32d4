"""ShallowNet with cropped training (Schirrmeister et al. 2017)."""

from torch import Tensor, nn

from phasemi.models.layers.blocks import at_rate, features_of
from phasemi.models.shallownet import shallow_front
from phasemi.models.training import Network, NeuralDecoder


class CroppedShallowNet(Network):
    """The pool's stride becomes the classifier's dilation, which predicts every crop at once."""

    def __init__(self, channels: int, times: int, classes: int, sfreq: float) -> None:
        super().__init__()
        stride = at_rate(15, sfreq)
        self.front = shallow_front(channels, sfreq, 40, at_rate(75, sfreq), 1)
        pools = min(6, (features_of(self.front, channels, times)[1] - 1) // stride + 1)
        self.classifier = nn.Conv1d(40, classes, pools, dilation=stride)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.front(x)).log_softmax(dim=1).mean(dim=2)


class CroppedShallowNetClassifier(NeuralDecoder):
    """ShallowNet that predicts from each crop of some 0.7 s, and averages the log probabilities."""

    def build(self, shape: tuple[int, ...], classes: int) -> CroppedShallowNet:
        return CroppedShallowNet(shape[0], shape[1], classes, self.rate)
