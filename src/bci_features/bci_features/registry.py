"""The feature extractors."""

from bci_core.registry import Registry

EXTRACTORS = Registry(
    "feature extractor",
    "ros2_bci.features",
    {
        "alpha_power": "bci_features.alpha:AlphaPower",
        "alpha_sections": "bci_features.alpha:AlphaSections",
        "alpha_spectra": "bci_features.alpha_spectra:AlphaSpectra",
        "ar_spectrum": "bci_features.ar_spectrum:ArSpectrum",
        "band_power": "bci_features.band_power:BandPower",
        "covariances": "bci_features.covariance:Covariances",
        "muscles": "bci_features.muscles:Muscles",
        "raw_windows": "bci_features.raw_windows:RawWindows",
        "stft": "bci_features.stft:Stft",
        "wavelet_ar": "bci_features.wavelet_ar:WaveletAr",
    },
)
