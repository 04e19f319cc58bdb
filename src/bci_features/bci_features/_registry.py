"""The feature extractors."""

from bci_core._registry import Registry

EXTRACTORS = Registry(
    "feature extractor",
    "ros2_bci.features",
    {
        "alpha_power": "bci_features._alpha:AlphaPower",
        "alpha_sections": "bci_features._alpha:AlphaSections",
        "ar_spectrum": "bci_features._ar_spectrum:ArSpectrum",
        "band_power": "bci_features._band_power:BandPower",
        "covariances": "bci_features._covariance:Covariances",
        "stft": "bci_features._stft:Stft",
        "wavelet_ar": "bci_features._wavelet_ar:WaveletAr",
    },
)
