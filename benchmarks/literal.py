"""The papers' networks as they are written, layer by layer: the peers of the fast paths."""

from torch import Tensor, nn

from phasemi.models.tfpf import HIDDEN, MAPS, TFPFNetwork
from phasemi.models.training import Network


class LiteralCNN(Network):
    """Fan et al.'s two `Conv3d` layers, holding the weights of `fast`."""

    def __init__(self, fast: TFPFNetwork) -> None:
        super().__init__()
        self.first = nn.Conv3d(1, MAPS, fast.kernel)  # type: ignore[arg-type]
        self.second = nn.Conv3d(MAPS, HIDDEN, fast.positions)  # type: ignore[arg-type]
        self.classifier = nn.Linear(HIDDEN, fast.classifier.out_features)
        self.load_state_dict(self.arrange(fast.state_dict()))

    def arrange(self, tensors: dict[str, Tensor]) -> dict[str, Tensor]:
        """The fast network's weights, or their gradients, in this network's shapes."""
        return {name: tensors[name].view_as(mine) for name, mine in self.named_parameters()}

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.second(self.first(x[:, None]).relu()).relu().flatten(1))
