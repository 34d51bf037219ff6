"""Times `surgelab.read` beside PyPI's `comtrade` on the same generated files: the best of several turns each."""

import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import comtrade
import numpy as np

from surgelab import read

TURNS = 3


def config(channels, samples, data_type):
    lines = [
        "Station,Recorder,1999",
        f"{channels},{channels}A,0D",
        *(f"{k + 1},CH{k + 1},,,kV,0.01,0.5,0,-32767,32767,1,1,P" for k in range(channels)),
        f"60\r\n1\r\n1000000,{samples}",
        *["10/05/2026,07:36:47.763474"] * 2,
        f"{data_type}\r\n1\r\n",
    ]
    return "\r\n".join(lines)


def stored(channels, samples):
    """A few bits of noise on a wave, which zips about as a recorder's file does."""
    wave = 30 * np.sin(2 * np.pi * (60e-6 * np.arange(samples)[:, None] - np.arange(channels) / 3))
    return 500 * np.round(wave + np.random.default_rng(0).normal(0, 1, wave.shape)).astype(int)


def binary(folder, channels=6, samples=1_200_000):
    rows = np.zeros(samples, [("number", "<u4"), ("stamp", "<u4"), ("values", "<i2", (channels,))])
    rows["number"], rows["stamp"], rows["values"] = (
        np.arange(samples) + 1,
        np.arange(samples),
        stored(channels, samples),
    )
    rows.tofile(folder / "binary.dat")
    (folder / "binary.cfg").write_text(config(channels, samples, "BINARY"), newline="")
    return folder / "binary.cfg"


def text(folder, name, widths, channels=3, samples=582_400):
    rows = np.column_stack([np.arange(samples) + 1, np.arange(samples), stored(channels, samples)])
    np.savetxt(folder / f"{name}.dat", rows, widths, ",", "\r\n")
    (folder / f"{name}.cfg").write_text(config(channels, samples, "ASCII"), newline="")
    return folder / f"{name}.cfg"


def zipped(path):
    with zipfile.ZipFile(path.with_suffix(".zic"), "w", zipfile.ZIP_DEFLATED) as archive:
        for part in (path, path.with_suffix(".dat")):
            archive.write(part, part.name)
    return path.with_suffix(".zic")


def peer(path):
    """The package reads no zips, so it is given the members, unpacked within the timing."""
    if path.suffix != ".zic":
        return comtrade.load(str(path), use_numpy_arrays=True)
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        archive.extractall(folder)
        return peer(Path(folder, path.with_suffix(".cfg").name))


def timed(reader, path):
    start = time.perf_counter()
    result = reader(path)
    return time.perf_counter() - start, result


def main():
    warnings.simplefilter("ignore")
    print("| File | SurgeLab (s) | comtrade (s) | Times faster |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        padded = text(folder, "padded", ["%010d"] * 2 + ["%06d"] * 3)
        for label, path in (
            ("BINARY, 1.2 million samples of 6 channels", binary(folder)),
            ("A .ZIC's ASCII, 582,400 samples of 3 channels", padded),
            ("The same .ZIC, with unzipping", zipped(padded)),
            ("ASCII without padding, the same samples", text(folder, "plain", "%d")),
        ):
            ours_s = theirs_s = np.inf
            for _ in range(TURNS):
                (one_s, ours), (other_s, theirs) = timed(read, path), timed(peer, path)
                ours_s, theirs_s = min(ours_s, one_s), min(theirs_s, other_s)
            np.testing.assert_allclose([channel.values for channel in ours.channels], theirs.analog, atol=1e-4)
            print(f"| {label} | {ours_s:.3f} | {theirs_s:.3f} | {theirs_s / ours_s:.1f} |")


if __name__ == "__main__":
    main()
