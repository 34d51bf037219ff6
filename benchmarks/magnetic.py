"""Times the ar and kalman detectors on 0.1 s of |H|² at 1.5 MHz, against the same equations written with matrices."""

import statistics
import time

import numpy as np

from surgelab.algorithms.detectors import ar, kalman

RATE_HZ, SAMPLES, FREQUENCY_HZ = 1.5e6, 150_000, 60.0
STEP_RAD = 4 * np.pi * FREQUENCY_HZ / RATE_HZ


def squared_field(fault_at):
    signal = 2 + np.sin(STEP_RAD * np.arange(SAMPLES)) + 1e-3 * np.random.default_rng(0).standard_normal(SAMPLES)
    signal[fault_at or SAMPLES :] += 0.5
    return signal


def plain_ar(signal):
    """One dot product a sample."""
    weights = ar.coefficients(signal[:25_000])[::-1]
    return [signal[k] - weights @ signal[k - ar.ORDER : k] for k in range(ar.ORDER, SAMPLES)]


def plain_kalman(signal):
    """3×3 NumPy matrices at every sample."""
    x, p, h = np.array([np.exp(1j * STEP_RAD), 1, 1]), np.eye(3), np.array([0, -0.5j, 0.5j])
    for z in signal - 2:
        gain = p @ h.conj() / (h @ p @ h.conj() + kalman.PREDICTION.measurement_variance)
        x, p = x + gain * (z - h @ x), p - np.outer(gain, h @ p)
        f = np.array([[1, 0, 0], [x[1], x[0], 0], [-x[2] / x[0] ** 2, 0, 1 / x[0]]])
        x, p = np.array([x[0], x[0] * x[1], x[2] / x[0]]), f @ p @ f.conj().T


def timed(work, *arguments, runs=1):
    """The median processor time, and the result."""
    seconds = []
    for _ in range(runs):
        start = time.process_time()
        result = work(*arguments)
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), result


def main():
    print("| Detector | Record | Time | Sample by sample in NumPy | Ratio |\n|---|---|--:|--:|--:|")
    for name, detector, peer in (("ar", ar, plain_ar), ("kalman", kalman, plain_kalman)):
        peer_s, _ = timed(peer, squared_field(None))
        for label, fault_at in (("fault at 90 ms", 135_000), ("no fault", None)):
            seconds, trace = timed(detector.trace, squared_field(fault_at), RATE_HZ, FREQUENCY_HZ, runs=5)
            assert trace.onset_s == (fault_at and fault_at / RATE_HZ)
            print(f"| `{name}` | {label} | {seconds:.3f} s | {peer_s:.2f} s | {seconds / peer_s:.3f} |")


if __name__ == "__main__":
    main()
