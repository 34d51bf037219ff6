"""Damaged files give a sound record or a message, never a crash. SURGELAB_FUZZ_ROUNDS makes the run longer."""

import json
import os
import random
import re

import numpy as np
import pytest
import scipy.io

from support import formats as tools
from support import sel
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.cli.info import describe
from surgelab.formats import read, write
from surgelab.storage.jobs import read_jobs
from surgelab.storage.lines import read_line

ROUNDS = int(os.environ.get("SURGELAB_FUZZ_ROUNDS", "60"))
AWKWARD = [
    b"",
    b"-1",
    b"0",
    b"1e308",
    b"1e-320",
    b"9" * 30,
    b"nan",
    b"inf",
    b",",
    b'"',
    b"\n",
    b"\0",
    b"\xff" * 4,
    b"\xff\xff\xff\x7f",
    "²".encode(),
]
STRUCTURE = {"s": {"time": tools.TIMES_S, "signals": {"values": tools.WAVES, "label": "V"}}}
LINE = """name = "n"
[[section]]
from = "A"
to = "B"
length_km = 9.5
towers = [{name = "1", distance_km = 0}]
[terminal.A]
neighbours_km = [3]
source = {bus_nf = 2}
"""
DATED = "stamp,V\n" + "".join(f"2026-05-10T07:36:47.{k:06d}Z,{k % 7}\n" for k in range(20))


def written(path):
    write(read(tools.pair(path.parent, tools.config(skew=1), names=("seed.cfg", "seed.dat"))), path)


SEEDS = {
    "text.cfg": lambda path: tools.pair(path.parent, names=(path.name, "text.dat")),
    "text.dat": lambda path: tools.pair(path.parent, names=("text.cfg", path.name)),
    "rates.cfg": lambda path: tools.pair(
        path.parent, tools.config("BINARY", rates="2\n1e6,9\n1e5,40"), tools.data("BINARY"), (path.name, "rates.dat")
    ),
    "stamps.dat": lambda path: tools.pair(
        path.parent, tools.config("FLOAT32", rates="0\n0,40"), tools.data("FLOAT32"), ("stamps.cfg", path.name)
    ),
    "r.cff": lambda path: path.write_bytes(tools.combined()),
    "r.zic": lambda path: tools.zipped(path, {"x.cfg": tools.config(), "x.dat": tools.data()}),
    "pisa.pl4": lambda path: path.write_bytes(tools.pisa([(4, "A", "")] * 3, tools.TIMES_S, tools.WAVES)),
    "older.pl4": lambda path: path.write_bytes(tools.older_pl4()),
    "r.adf": lambda path: path.write_text(tools.table("1e-6 /ac\na,b,c", None)),
    "run.inf": lambda path: tools.pscad(path.parent),
    "run_02.out": lambda path: tools.pscad(path.parent),
    "four.mat": lambda path: path.write_bytes(tools.mat4({"t": tools.TIMES_S, "vA": tools.WAVES[:, 0]})),
    "five.mat": lambda path: scipy.io.savemat(path, STRUCTURE),
    "seven.mat": lambda path: scipy.io.savemat(path, STRUCTURE, do_compression=True),
    "hdf.mat": lambda path: tools.mat73(path, STRUCTURE),
    "own.h5": written,
    "own.csv": written,
    "scope.csv": lambda path: path.write_text(tools.table("Sample Interval;1e-6\nt;a;b;c\ns;V;V;V", delimiter=";")),
    "dated.csv": lambda path: path.write_text(DATED),
    "r.cev": lambda path: path.write_text(sel.compressed()),
    "r.eve": lambda path: path.write_text(sel.printed()),
    "r.hdr": lambda path: (tools.pair(path.parent), path.write_text(sel.WAVE_RELAY)),
    "line.toml": lambda path: path.write_text(LINE),
    "jobs.csv": lambda path: path.write_text('event,line,records,method\n1,l.toml,"A=a,b.cfg;B=c.cfg",auto\n'),
}


def mutated(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at = chance.randrange(min(len(content), chance.choice([100, 400, 10**9])) + 1)
        piece, length = chance.choice(AWKWARD), chance.randrange(1, 40)
        number = re.compile(rb"[\d.]+").search(content, at)
        start, end, new = chance.choice(
            [
                (at, at + 1, chance.randbytes(1)),
                (at, at + len(piece), piece),
                (*(number.span() if number else (at, at)), piece),
                (at, at + length, b""),
                (at, at, content[at : at + length]),
                (at, len(content), b"") if length < 12 else (at, at + 1, bytes([length - 12])),
            ]
        )
        content[start:end] = new
    return bytes(content)


def check(path):
    if path.name in ("line.toml", "jobs.csv"):
        (read_line if path.suffix == ".toml" else read_jobs)(path)
        return
    record = read(path)
    assert record.samples > 0
    assert path.name == "own.h5" or all(isinstance(warning, Message) for warning in record.warnings)
    assert 0 < record.rate_hz < np.inf
    assert all(len(channel.values) == record.samples for channel in (*record.channels, *record.status_channels))
    assert len(record.times_s()) == record.samples
    assert (np.diff(record.times_s()) > 0).all()
    json.dumps(describe(record), allow_nan=False)


@pytest.mark.parametrize("name", SEEDS)
def test_damage_never_crashes_a_reader(tmp_path, name):
    SEEDS[name](path := tmp_path / name)
    check(path)
    sound = path.read_bytes()
    for seed in range(ROUNDS):
        path.write_bytes(mutated(sound, random.Random(seed)))
        try:
            check(path)
        except InputError as error:
            # A message can be translated; the lines' and jobs' own readers are tested elsewhere.
            assert path.name in ("line.toml", "jobs.csv") or isinstance(error.message.values["problem"], Message)
