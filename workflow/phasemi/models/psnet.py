"""PSNet and Phaser-PSNet (Niu, Lu, Luo and Yan)."""

import numpy as np
import torch
from numpy.typing import ArrayLike

from phasemi.models.layers.filter_bank import even_bands, fir_bank
from phasemi.models.layers.transcoder import TranscoderNetwork
from phasemi.models.training import NeuralDecoder


class PSNetClassifier(NeuralDecoder):
    """Niu et al.'s PSNet, which learns pairs of spatial filters whose outputs lock in phase.

    Each time point votes for a class, and `predict_proba` gives each class's share of the votes. It
    takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    epochs : int
        The number of passes through the training trials.
    phase_shifter : bool
        Whether to add the paper's learned phase shift (equations 18 and 19), as in Phaser-PSNet.
    random_state : int | None
        The seed of the starting weights and of the batches.
    lr : float
        Adam's learning rate.
    batch_size : int
        The number of trials in a batch.
    weight_decay : float
        Adam's weight decay.
    device : str
        "auto", "cpu" or "cuda".
    start_scale : float
        A factor on torch's default starting weights of the spatial filters. The paper does not say
        how they start.
    """

    def __init__(
        self,
        sfreq: float | None = None,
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
        bank = fir_bank(self.rate, even_bands(self.rate), shape[1])
        network = TranscoderNetwork(shape[0], classes, bank, shifter=self.phase_shifter)
        with torch.no_grad():
            network.spatial.weight *= self.start_scale
        return network

    def _fitted(self) -> TranscoderNetwork:
        assert isinstance(self.network_, TranscoderNetwork)
        return self.network_

    def spatial_filters(self) -> np.ndarray:
        """Give the fitted spatial filters.

        Returns
        -------
        filters : array, shape (16, channels)
        """
        return self._fitted().spatial.weight.detach().cpu().numpy()[..., 0]

    def components(self, X: ArrayLike) -> np.ndarray:
        """Give the narrow-band outputs of the spatial filters.

        Parameters
        ----------
        X : mne.Epochs | array, shape (trials, channels, times)
            The signals, in volts. From `mne.Epochs`, only the good EEG channels are used.

        Returns
        -------
        components : array, shape (trials, 15, 16, filtered times)
            The 16 components in 15 bands of 2 Hz, from 2 to 32 Hz. The band-pass filters are not
            padded, so they shorten a trial by about 0.2 s. Component 0 is paired with 1, 2 with 3,
            and so on.
        """
        x = self.prepare(self._signals(X))
        with torch.no_grad():
            return self._fitted().components(x.to(self._fitted().bank.device)).cpu().numpy()
