"""PSNet and Phaser-PSNet (Niu, Lu, Luo and Yan)."""

import numpy as np
import torch
from numpy.typing import ArrayLike

from phasemi.models.layers.filter_bank import even_bands, fir_bank
from phasemi.models.layers.transcoder import TranscoderNetwork
from phasemi.models.training import NeuralDecoder


class PSNetClassifier(NeuralDecoder):
    """Learns pairs of spatial filters whose narrow-band outputs lock in phase.

    `phase_shifter` adds the learned shift of equations 18 and 19. Each time point is classified,
    and `predict_proba` gives the shares of their votes. The paper does not say how the weights
    start: the spatial filters take torch's default, times `start_scale`.
    """

    def __init__(
        self,
        sfreq: float = 160.0,
        epochs: int = 200,
        phase_shifter: bool = False,
        random_state: int | None = 0,
        lr: float = 1e-3,
        batch_size: int = 16,
        weight_decay: float = 0.0,
        device: str = "auto",
        start_scale: float = 1.0,
    ) -> None:
        super().__init__(sfreq, epochs, random_state, lr, batch_size, weight_decay, device)
        self.phase_shifter = phase_shifter
        self.start_scale = start_scale

    def build(self, shape: tuple[int, ...], classes: int) -> TranscoderNetwork:
        bank = fir_bank(self.sfreq, even_bands(self.sfreq), shape[1])
        network = TranscoderNetwork(shape[0], classes, bank, shifter=self.phase_shifter)
        with torch.no_grad():
            network.spatial.weight *= self.start_scale
        return network

    def _fitted(self) -> TranscoderNetwork:
        assert isinstance(self.network_, TranscoderNetwork)
        return self.network_

    def spatial_filters(self) -> np.ndarray:
        """(16, channels)."""
        return self._fitted().spatial.weight.detach().cpu().numpy()[..., 0]

    def components(self, X: ArrayLike) -> np.ndarray:
        """The sub-band components, (trials, bands, 16, times); 0 pairs with 1, 2 with 3."""
        x = self.prepare(self._signals(X))
        with torch.no_grad():
            return self._fitted().components(x.to(self._fitted().bank.device)).cpu().numpy()
