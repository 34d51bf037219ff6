"""Writes small files of each format byte by byte, apart from the writers under test."""

import struct
import zipfile

import h5py
import numpy as np

RATE_HZ = 1e6
ROWS = 40
TIMES_S = np.arange(ROWS) / RATE_HZ
STORED = np.round(1000 * np.sin(np.arange(ROWS)[:, None] / 5 + np.arange(3) * 2.1)).astype(int)
WAVES = STORED / 8


def config(data_type="ASCII", year="2013", rates=f"1\n1000000,{ROWS}", start="10/05/2026,07:36:47.763474215", **parts):
    names = parts.get("names", ("VA", "VB", "VC"))
    lines = [
        f"{parts.get('station', 'North')},Relay" + (f",{year}" if year else ""),
        "5,3A,2D",
        *(
            f"{k + 1},{name},{'ABC'[k]},,kV,0.125,{parts.get('offset', 0)},{k * parts.get('skew', 0)},-32767,32767"
            + (",2000,5,s" if year else "")
            for k, name in enumerate(names)
        ),
        *(("1,Trip,,,0", "2,Open,,,") if year else ("1,Trip,0", "2,Open,0")),
        "60",
        rates,
        start,
        start,
        data_type,
        parts.get("tail", "1\n0,0\n0,0" if year == "2013" else "1" if year else ""),
    ]
    return "\n".join(lines).replace("\n", "\r\n") + "\r\n"


def data(data_type="ASCII", stored=STORED, numbers=None, stamps=None):
    numbers = range(1, len(stored) + 1) if numbers is None else numbers
    stamps = [1000 * (n - 1) for n in numbers] if stamps is None else stamps
    rows = [(n, t, *values, int(n > 20), 1) for n, t, values in zip(numbers, stamps, stored.tolist(), strict=True)]
    if data_type == "ASCII":
        return "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
    code = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}[data_type]
    return b"".join(struct.pack(f"<II3{code}H", *row[:5], row[5] + 2 * row[6]) for row in rows)


def pair(folder, cfg=None, dat=None, names=("r.cfg", "r.dat")):
    cfg = config() if cfg is None else cfg
    (folder / names[0]).write_bytes(cfg.encode() if isinstance(cfg, str) else cfg)
    (folder / names[1]).write_bytes(data() if dat is None else dat)
    return folder / names[0]


def combined(data_type="BINARY32"):
    body = data(data_type)
    head = f"--- file type: CFG ---\r\n{config(data_type)}\r\n--- File Type: HDR---\r\nfree text\r\n"
    return f"{head}--- file type: DAT {data_type}: {len(body)} ---\r\n".encode() + body


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return path


def pisa(variables, times_s, values, scan=0, words=15):
    """`variables` holds a type digit and two names each."""
    names = b"".join(f"   {kind}{one:6}{two:6}".encode() for kind, one, two in variables)
    first = 20 + 4 * words + len(names) + 13
    rows = np.column_stack([times_s, values]).astype("<f4").tobytes()
    header = struct.pack(
        "<4i2f9i", words, 0, 0, 0, 1, 1e-6, 0, 2 * len(variables), first, first + len(rows), scan, 0, 1, 0, 0
    )
    return b"\x8411-Nov-18  11.00.00" + header[: 4 * words] + names + bytes(12) + rows


def older_pl4(trailer=b""):
    """A node voltage, a branch current and a TACS signal."""
    names = "".join(f"{name:6}" for name in ("TACS", "SPEED", "", "BUSA", "LINEA")).encode()
    pairs = struct.pack("<6i", 2, 0, 2, 3, 4, 5)
    first = 47 + len(names) + len(pairs) + 1
    rows = np.column_stack([TIMES_S, WAVES]).astype("<f4").tobytes()
    header = struct.pack("<7i", 3, 2, 6, 2, -1, first, first + len(rows))
    return b"31-Oct-96  03.13.56" + header + names + pairs + rows + trailer


def mat4(variables, code=110, order="<"):
    kind = order + ("f4" if code // 10 % 10 else "f8")
    return b"".join(
        struct.pack(order + "5i", code, len(values), 1, 0, len(name) + 1)
        + name.encode()
        + b"\0"
        + values.astype(kind).tobytes()
        for name, values in variables.items()
    )


def mat73(path, variables):
    """As MATLAB lays it out: arrays transposed, text as 16-bit codes, and arrays of structures as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, member in value.items():
                put(item, key, member)
        elif isinstance(value, list):
            item, kind = group.create_group(name), "struct"
            for key in value[0]:
                references = [[put(store, str(len(store)), entry[key]).ref] for entry in value]
                item.create_dataset(key, data=references, dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value] or [0, 0], "u2" if value else "u8")
            item, kind = group.create_dataset(name, data=codes), "char"
            if not value:
                item.attrs["MATLAB_empty"] = 1
        else:
            array = np.asarray(value, float)
            item, kind = group.create_dataset(name, data=np.atleast_2d(array.T), compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        store = file.create_group("#refs#")
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def pscad(folder, count=12, stem="run"):
    entry = 'PGB({k})  Output  Desc="V:{k}"  Group="Main"  Max=2.0  Min=-2.0  Units="kV"\n'
    (folder / f"{stem}.inf").write_text("".join(entry.format(k=k + 1) for k in range(count)))
    for part, first in enumerate(range(0, count, 10), 1):
        columns = [TIMES_S, *(WAVES[:, 0] + k for k in range(first, min(first + 10, count)))]
        np.savetxt(
            folder / f"{stem}_{part:02d}.out", np.column_stack(columns), "%22.13E", header="14 bus 230 kV", comments=""
        )
    return folder / f"{stem}.inf"


def table(head="time (s),VA (kV),VB (kV),VC (kV)", times=TIMES_S, delimiter=",", row="{}"):
    columns = WAVES if times is None else np.column_stack([times, WAVES])
    rows = [row.format(delimiter.join(f"{value:.9g}" for value in values)) for values in columns]
    return "\n".join([head, *rows] if head else rows) + "\n"


def values_of(record):
    return np.column_stack([channel.values for channel in record.channels])


def labels_of(record):
    return [(channel.name, channel.unit) for channel in record.channels]


def warned(record, *words):
    return any(all(word in warning for word in words) for warning in record.warnings)
