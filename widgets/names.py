"""What the methods and the detectors are called, in the main window and in the lab alike."""

from PySide6.QtCore import QCoreApplication

translate = QCoreApplication.translate


def method_names() -> dict[str, str]:
    return {
        "auto": translate("names", "Automatic"),
        "two-ended": translate("names", "Two-ended"),
        "one-ended": translate("names", "One-ended"),
        "classic": translate("names", "Classic"),
        "neural": translate("names", "Neural"),
        "impedance": translate("names", "Impedance"),
        "zero-sequence": translate("names", "Zero-sequence"),
    }


def detector_names() -> dict[str, str]:
    return {
        "auto": translate("names", "Automatic"),
        "ds": translate("names", "Differentiator-smoother"),
        "dwt": translate("names", "Wavelet, decimated"),
        "modwt": translate("names", "Wavelet, undecimated"),
        "iir": translate("names", "Butterworth"),
        "ar": translate("names", "Autoregressive"),
        "kalman": translate("names", "Kalman"),
    }
