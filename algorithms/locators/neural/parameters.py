"""How the network's inputs are measured, and what it is trained on."""

from dataclasses import dataclass

from surgelab.algorithms.model.origins import cited, derived, fitted


@dataclass(frozen=True)
class NeuralParameters:
    window_us: float = fitted(4.0, "500-neural and simulated faults")
    """Of the differentiator-smoother, or two samples where that is longer."""
    min_reflection: float = fitted(0.02, "500-neural and simulated faults")
    """Of the first front's amplitude."""
    search_widths: float = fitted(0.6, "500-neural and simulated faults")
    """Of the filter's width: how far the reflection may be from where it is expected."""
    max_sine_misfit: float = fitted(0.2, "500-neural and simulated faults")
    """Of the pre-fault voltage's amplitude."""
    max_rate_error: float = fitted(0.05, "500-neural and simulated faults")
    mirror_likelihood: float = fitted(0.25, "simulated faults")
    trainings: int = fitted(10, "simulated faults")
    training_faults: tuple[int, int] = cited((49, 12), "Souza and others' 588 faults, over more distances than their 6")
    held_out_faults: tuple[int, int] = derived((30, 4), "about a fifth as many")
    """Both are distances and angles."""
    resistances_ohm: tuple[float, float] = fitted((1.0, 50.0), "simulated faults")
    min_angle_deg: float = derived(5.0, "nearer a voltage zero, a front is under a tenth of the largest")


NEURAL = NeuralParameters()
