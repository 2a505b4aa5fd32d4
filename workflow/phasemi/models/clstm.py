"""C-LSTM (Freer and Yang 2020), rebuilt from an outline."""

from torch import Tensor, nn

from phasemi.models.layers.blocks import at_rate, features_of
from phasemi.models.shallownet import shallow_front
from phasemi.models.training import Network, NeuralDecoder


class CLSTM(Network):
    def __init__(self, channels: int, times: int, classes: int, sfreq: float) -> None:
        super().__init__()
        self.front = shallow_front(channels, sfreq, 30, at_rate(20, sfreq), at_rate(5, sfreq))
        self.lstm = nn.LSTM(30, 30, batch_first=True)
        self.classifier = nn.Conv1d(
            30, classes, min(4, features_of(self.front, channels, times)[1])
        )

    def forward(self, x: Tensor) -> Tensor:
        states, _ = self.lstm(self.front(x).transpose(1, 2))
        return self.classifier(states.transpose(1, 2)).log_softmax(dim=1).mean(dim=2)


class CLSTMClassifier(NeuralDecoder):
    """C-LSTM: ShallowNet's first layers, an LSTM over time, and a convolutional classifier."""

    def build(self, shape: tuple[int, ...], classes: int) -> CLSTM:
        return CLSTM(shape[0], shape[1], classes, self.rate)
