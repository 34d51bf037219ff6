"""Times `surgelab locate` on two long records, beside numpy reading the same files into float32.

Each run is a fresh process, timed from its start to its end, and the two take turns. It needs 4 GB.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from clock import BY_PROCESSOR

SIZES = (1_200_000, 12_000_000)
TURNS = 1 if "--once" in sys.argv else 5
ROW = [("number", "<u4"), ("stamp", "<u4"), ("values", "<i2", 6)]


def write_event(folder, samples):
    """The first example's fault at the end of a long healthy record, as 16-bit COMTRADE."""
    import numpy as np

    from surgelab.algorithms.model.record import format_stamp
    from surgelab.storage.examples import example

    analysis = example("two-ended").load()
    noise = np.random.default_rng(1)
    for terminal in analysis.terminals:
        record = terminal.record
        healthy = record.samples // 5
        angles = 2 * np.pi * analysis.line.frequency_hz * np.arange(record.samples - samples, healthy) / record.rate_hz
        waves = np.column_stack([np.cos(angles), np.sin(angles)])
        rows = np.zeros(samples, ROW)
        rows["number"], rows["stamp"] = np.arange(1, samples + 1), np.arange(samples)
        lines = [f"{terminal.name},benchmark,2013", "6,6A,0D"]
        for index, channel in enumerate(record.channels):
            fit = waves @ np.linalg.lstsq(waves[-healthy:], channel.values[:healthy])[0]
            values = fit + noise.normal(0, np.std(channel.values[:healthy] - fit[-healthy:]), len(fit))
            values = np.concatenate([values[:-healthy], channel.values])
            step = np.abs(values).max() / 32000
            rows["values"][:, index] = np.round(values / step)
            named = f"{index + 1},{channel.name},{channel.phase},,{channel.unit}"
            lines.append(f"{named},{step:.9g},0,0,-32767,32767,1,1,P")
        stamp = "01/01/2026," + format_stamp(record.clock.start_ns).partition("T")[2]
        lines += ["50", "1", f"{record.rate_hz:.0f},{samples}", stamp, stamp, "BINARY", "1", "0,0", "0,0"]
        (folder / f"{terminal.name}.cfg").write_text("\n".join(lines) + "\n")
        rows.tofile(folder / f"{terminal.name}.dat")
    (folder / "line.toml").write_bytes((example("two-ended").folder / "line.toml").read_bytes())


def read_with_numpy(folder):
    import numpy as np

    return [np.fromfile(path, ROW)["values"].astype(np.float32) for path in folder.glob("*.dat")]


def locate(folder):
    """As the command runs; a refusal ends the process with an error."""
    from surgelab.cli import main

    sys.argv[1:] = ["locate", f"A={folder / 'A.cfg'}", f"B={folder / 'B.cfg'}", "--line", str(folder / "line.toml")]
    main()


def peak_mb():
    if sys.platform == "linux":
        # Unlike getrusage, this does not inherit the parent's peak.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return float("nan")


def child_environment(folder):
    """With a home of its own, and its modules compiled once, as an installed program's are."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return {"QT_QPA_PLATFORM": "offscreen", "PYTHONPYCACHEPREFIX": f"{folder}/pyc"} | kept | {"SURGELAB_HOME": folder}


def run(work, folder):
    """The seconds that a process takes over the work, and its peak memory."""
    start, command = time.perf_counter(), [sys.executable, __file__, work.__name__, folder]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, env=child_environment(folder))
    processor_s, memory_mb = json.loads(done.stdout.splitlines()[-1])
    return processor_s if BY_PROCESSOR else time.perf_counter() - start, memory_mb


def main():
    print("| Samples | `locate` | numpy | Times numpy | Peak memory | numpy's |\n|---|--:|--:|--:|--:|--:|")
    for samples in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            write_event(Path(folder), samples)
            _, *turns = [(*run(locate, folder), *run(read_with_numpy, folder)) for _ in range(1 + TURNS)]
        ours_s, ours_mb, peer_s, peer_mb = map(statistics.median, zip(*turns, strict=True))
        times = f"{ours_s:.2f} s | {peer_s:.2f} s | {ours_s / peer_s:.1f}"
        print(f"| {samples / 1e6:g} million | {times} | {ours_mb:.0f} MB | {peer_mb:.0f} MB |")


if __name__ == "__main__":
    if not {"locate", "read_with_numpy"} & {*sys.argv}:
        main()
    else:
        try:
            globals()[sys.argv[1]](Path(sys.argv[2]))
        finally:
            print(json.dumps([time.process_time(), peak_mb()]))
