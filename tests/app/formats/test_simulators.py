import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io

from support.formats import (
    ROWS,
    TIMES_S,
    WAVES,
    labels_of,
    mat4,
    mat73,
    older_pl4,
    pisa,
    pscad,
    table,
    values_of,
    warned,
)
from surgelab.algorithms.model.errors import InputError
from surgelab.formats import read, read_source, record_files
from surgelab.formats.split_by_terminal import terminal_groups

NODES = [(4, f"V{bus}{phase}", "") for bus in "12" for phase in "ABC"]
BRANCHES = [(9, f"V{bus}{phase}", f"L{bus}{phase}") for bus in "21" for phase in "ABC"]
RUN = pisa(NODES + BRANCHES, TIMES_S + 0.02, np.hstack([WAVES * k for k in (1, 2, 3, 4)]))


def saved(tmp_path, name, content):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


@pytest.mark.parametrize("words", [14, 15])
@pytest.mark.parametrize("name", ["run.PL4", "run.dat"])
def test_pisa(tmp_path, words, name):
    content = pisa([(4, "BUSA", ""), (9, "FAULTA", ""), (2, "TACS", "SPEED")], TIMES_S, WAVES, words=words)
    record = read(saved(tmp_path, name, content))
    assert labels_of(record) == [("BUSA", "V"), ("FAULTA-TERRA", "A"), ("SPEED", "")]
    assert np.array_equal(values_of(record), WAVES)
    assert (record.rate_hz, record.uneven_times_s, record.warnings) == (1e6, None, ())


def test_older_layout(tmp_path):
    record = read(saved(tmp_path, "run.pl4", older_pl4()))
    assert labels_of(record) == [("BUSA", "V"), ("BUSA-LINEA", "A"), ("SPEED", "")]
    assert np.array_equal(values_of(record), WAVES)


@pytest.mark.parametrize(
    "content", [older_pl4(b"\n\0\0\0IHSPL4 = 3"), pisa(NODES[:3], TIMES_S, WAVES, scan=3)], ids=range(2)
)
def test_a_frequency_scan_is_refused_by_name(tmp_path, content):
    with pytest.raises(InputError, match="frequency scan"):
        read(saved(tmp_path, "scan.pl4", content))


def test_a_run_cut_short_gives_both_counts(tmp_path):
    assert warned(read(saved(tmp_path, "run.pl4", RUN[:-530])), "40", "29")


def test_a_run_that_ends_in_zeros_is_read_up_to_them(tmp_path):
    record = read(saved(tmp_path, "run.pl4", RUN[:-520] + bytes(520)))
    assert (record.samples, warned(record, "30 of its 40")) == (30, True)


def test_terminals_dealt_from_one_run_share_its_clock(tmp_path):
    saved(tmp_path, "a, b.pl4", RUN)
    one, two = (read_source(f"a, b.pl4:{names}", tmp_path) for names in ("v1a, V1B,3", "V2A,V2B,V2C"))
    assert np.array_equal(values_of(two), 2 * values_of(one))
    assert (one.clock, one.files, two.name) == (two.clock, two.files, "a, b.pl4:V2A,V2B,V2C")
    assert (one.clock.simulated, one.clock.start_ns) == (True, 20_000_000)
    with pytest.raises(InputError, match=r"no channel “V1AA” \(did you mean V1A\?\)"):
        read_source("a, b.pl4:V1AA", tmp_path)


def test_currents_are_proposed_for_the_node_they_leave(tmp_path):
    assert terminal_groups(read(saved(tmp_path, "run.pl4", RUN))) == [[0, 1, 2, 9, 10, 11], [3, 4, 5, 6, 7, 8]]
    assert terminal_groups(read_source("run.pl4:1,2,3,10,11,12", tmp_path)) == []
    assert terminal_groups(read_source("run.pl4:1,2,3,7,8,9,10,11,12", tmp_path)) == [[0, 1, 2, 6, 7, 8], [3, 4, 5]]


@pytest.mark.parametrize(
    "text",
    [
        table("\nt vA vB iC", delimiter="\t"),
        table("// a note\nt vA vB iC", delimiter=" "),
        table("1.e-6 x /ac // note\nvA,vB,iC", None),
    ],
    ids=range(3),
)
def test_adf(tmp_path, text):
    record = read(saved(tmp_path, "run.adf", text))
    assert (labels_of(record), record.rate_hz) == ([("vA", "V"), ("vB", "V"), ("iC", "A")], 1e6)
    assert np.array_equal(values_of(record), WAVES)


@pytest.mark.parametrize("picked", ["run.inf", "RUN_02.OUT"])
def test_pscad(tmp_path, picked):
    pscad(tmp_path)
    record = read(tmp_path / picked)
    assert np.array_equal(values_of(record), WAVES[:, :1] + np.arange(12))
    assert (labels_of(record)[11], len(record.files), record.warnings) == (("V:12", "kV"), 3, ())
    assert labels_of(read_source("run.inf:V:1,V:11", tmp_path)) == [("V:1", "kV"), ("V:11", "kV")]


def test_pscad_with_a_part_missing_or_from_another_run(tmp_path):
    path = pscad(tmp_path, 25)
    (tmp_path / "run_02.out").unlink()
    record = read(path)
    assert (record.channels[10].name, record.channels[10].values[0], warned(record, "missing", "_02")) == (
        "V:21",
        20,
        True,
    )
    third = tmp_path / "run_03.out"
    third.write_text(third.read_text().replace("E-06", "E-07"))
    with pytest.raises(InputError, match="two runs"):
        read(path)


def test_fortran_exponents_without_their_letter(tmp_path):
    path = pscad(tmp_path, 1)
    (tmp_path / "run_01.out").write_text("\n 0.0 0.25-101\n 0.1E-05 0.5D+01\n 0.2E-05 1.0\n")
    assert read(path).channels[0].values.tolist() == [0.25e-101, 5, 1]


@pytest.mark.parametrize(("code", "order"), [(110, "<"), (0, "<"), (1000, ">")])
def test_mat_4_as_converters_write_it(tmp_path, code, order):
    record = read(
        saved(tmp_path, "run.mat", mat4({"t": TIMES_S, "vBusa": WAVES[:, 0], "iBusaX": WAVES[:, 1]}, code, order))
    )
    assert (labels_of(record), record.rate_hz) == ([("vBusa", "V"), ("iBusaX", "A")], 1e6)
    assert np.array_equal(values_of(record), WAVES[:, :2])


def signal(values, label):
    return {"values": values, "dimensions": 1, "label": label}


SIMULINK = {
    "array": ({"tout": TIMES_S, "yout": WAVES}, ["yout:1", "yout:2", "yout:3"]),
    "to file": ({"ans": np.vstack([TIMES_S, WAVES.T])}, ["ans:1", "ans:2", "ans:3"]),
    "structure with time": (
        {"Vabc": {"time": TIMES_S, "signals": signal(WAVES, ""), "blockName": "m/To Workspace"}},
        ["Vabc:1", "Vabc:2", "Vabc:3"],
    ),
    "labelled signals": (
        {"scope": {"time": TIMES_S, "signals": [signal(WAVES[:, :2], "Vab"), signal(WAVES[:, 2], "<Ic>")]}},
        ["Vab:1", "Vab:2", "Ic"],
    ),
    "one structure each": (
        {name: {"time": TIMES_S, "signals": signal(WAVES[:, k], "")} for k, name in enumerate(["Va", "Vb", "Vc"])},
        ["Va", "Vb", "Vc"],
    ),
    "inside out": ({"out": {"V": WAVES, "tout": TIMES_S}}, ["V:1", "V:2", "V:3"]),
    "rate": ({"Fs": 1e6, "V": WAVES.T}, ["V:1", "V:2", "V:3"]),
}


def for_scipy(value):
    if isinstance(value, list):
        return np.array([tuple(entry.values()) for entry in value], [(key, object) for key in value[0]])
    return {key: for_scipy(member) for key, member in value.items()} if isinstance(value, dict) else value


@pytest.mark.parametrize("version", ["5", "7", "7.3"])
@pytest.mark.parametrize("layout", SIMULINK)
def test_simulink_exports(tmp_path, layout, version):
    variables, names = SIMULINK[layout]
    if version == "7.3":
        mat73(tmp_path / "run.mat", variables)
    else:
        scipy.io.savemat(tmp_path / "run.mat", for_scipy(variables), do_compression=version == "7", oned_as="column")
    record = read(tmp_path / "run.mat")
    assert ([channel.name for channel in record.channels], record.rate_hz, record.warnings) == (names, 1e6, ())
    assert np.array_equal(values_of(record), WAVES)


def test_signals_on_another_time_base_are_left_out_by_name(tmp_path):
    slow = {"time": 2 * TIMES_S, "signals": signal(WAVES[:, 0], "")}
    scipy.io.savemat(tmp_path / "run.mat", SIMULINK["structure with time"][0] | {"slow": slow, "gains": np.ones(3)})
    record = read(tmp_path / "run.mat")
    assert (len(record.channels), warned(record, "slow", "gains")) == (3, True)


def test_a_solvers_repeated_instant_keeps_the_later_row(tmp_path):
    times_s = np.cumsum([0] + [1e-6] * 19 + [0] + [3e-6] * 19)
    scipy.io.savemat(tmp_path / "run.mat", {"tout": times_s, "yout": WAVES})
    assert np.array_equal(values_of(read(tmp_path / "run.mat")), np.delete(WAVES, 19, axis=0))


def test_a_mat_file_that_claims_more_than_it_holds(tmp_path):
    packed = zlib.compress(struct.pack("<2I", 14, 4_000_000_000) + bytes(100))
    five = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(packed)) + packed
    four = struct.pack("<5i", 0, 2**30, 2**30, 0, 2) + b"t\0" + bytes(80)
    for content, words in ((five, "the limit is"), (four, "claims more than the file holds")):
        with pytest.raises(InputError, match=words):
            read(saved(tmp_path, "run.mat", content))


def test_another_programs_hdf5(tmp_path):
    with h5py.File(tmp_path / "scope.h5", "w") as file:
        file.attrs["sample_rate"] = 1e6
        for k, name in enumerate("ABC"):
            file.create_dataset(f"waves/V{name}", data=WAVES[:, k]).attrs["units"] = "kV"
        file["waves/loop"] = file["waves"]
    record = read(tmp_path / "scope.h5")
    assert (labels_of(record), record.rate_hz, record.samples) == (
        [("VA", "kV"), ("VB", "kV"), ("VC", "kV")],
        1e6,
        ROWS,
    )


def virtual(file, other):
    layout = h5py.VirtualLayout((ROWS,), "f8")
    layout[:] = h5py.VirtualSource(other, "t", (ROWS,))
    file.create_virtual_dataset("v", layout)


@pytest.mark.parametrize(
    ("add", "words"),
    [
        (lambda file, other: file.update({"deep/v": h5py.ExternalLink(other, "t")}), "link to another file"),
        (
            lambda file, other: file.create_dataset("v", (ROWS,), "f8", external=[(other, 0, 8 * ROWS)]),
            "in another file",
        ),
        (virtual, "in another file"),
        (lambda file, other: file.create_dataset("v", (10**12,), "f8", chunks=(1000,)), "the limit is"),
        (lambda file, other: file.create_dataset("v", (10**8,), "f8", chunks=(1000,)), "more than the file holds"),
        (lambda file, other: file.create_dataset("v", (10**8,), "f8"), "more than the file holds"),
    ],
)
def test_hdf5_never_leaves_its_file_or_believes_its_claims(tmp_path, add, words):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["t"] = TIMES_S
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file["t"] = TIMES_S
        add(file, str(tmp_path / "other.h5"))
    with pytest.raises(InputError, match=words):
        read(tmp_path / "r.h5")


def test_a_folder_gives_one_path_a_record(tmp_path):
    (below := tmp_path / "below").mkdir()
    expected = [pscad(below), saved(tmp_path, "run.pl4", RUN), saved(tmp_path, "t.csv", table())]
    saved(tmp_path, "jobs.csv", "event,records\n1,A=run.pl4\n")
    saved(tmp_path, "._run.pl4", "?")
    assert record_files(tmp_path) == expected
