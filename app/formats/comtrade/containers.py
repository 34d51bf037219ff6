"""The three ways a configuration and its data are kept: side by side, in a .cff, or in a zip."""

import io
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Record
from surgelab.formats.comtrade.config import Config, is_config, parse_config
from surgelab.formats.comtrade.free_text import MAX_HDR_BYTES, with_free_text
from surgelab.formats.comtrade.reader import assemble
from surgelab.formats.limits import MAX_BYTES, MAX_TEXT_BYTES, check_bytes
from surgelab.formats.loading import Loader, companion, folded, head_of, naming
from surgelab.formats.text import decode, marked_encoding

_SECTION = re.compile(
    rb"--- *file +type *: *([a-z]{3})[^\r\n:]{0,20}(?:: *(\d{1,15}))? *-* *(?:\r\n|\n|\r)", re.IGNORECASE
)


def is_comtrade(head: bytes) -> bool:
    return _container(head) is not None


def _container(head: bytes) -> str | None:
    if head.startswith(b"PK\x03\x04"):
        return ".zip"
    return ".cff" if re.match(r"(?i)\s*--- *file +type", text := decode(head)) else ".cfg" if is_config(text) else None


def read_comtrade(path: Path, loader: Loader) -> Record:
    container = _container(head_of(path)) or path.suffix.lower()
    if container in (".zip", ".zic"):
        return _read_zip(loader.load(path))
    if container == ".cff":
        return _read_combined(loader.load(path))
    config = parse_config(decode(loader.load(path, MAX_TEXT_BYTES)))
    if (data_path := companion(path, ".dat")) is None or data_path == path:
        raise InputError(Message("its samples are in {stem}.dat, which is not beside it", stem=path.stem))
    with naming(data_path.name):
        record = assemble(config, loader.load(data_path))
    if notes := companion(path, ".hdr"):
        return with_free_text(record, notes.name, lambda: loader.load(notes, MAX_HDR_BYTES))
    return record


def _read_combined(data: bytes) -> Record:
    sections = _sections(data)
    record = assemble(parse_config(decode(sections[b"CFG"])), sections[b"DAT"])
    return with_free_text(record, "HDR", lambda: sections.get(b"HDR", b""))


def _sections(data: bytes) -> dict[bytes, bytes]:
    if (marked_encoding(data) or "utf-8").startswith(("utf-16", "utf-32")):
        data = decode(data).encode()
    sections: dict[bytes, bytes] = {}
    marker = _SECTION.search(data)
    while marker and marker[1].upper() != b"DAT":
        following = _SECTION.search(data, marker.end())
        sections[marker[1].upper()] = data[marker.end() : following.start() if following else None]
        marker = following
    if b"CFG" not in sections or marker is None:
        raise InputError(Message("it has no {name} section", name="DAT" if b"CFG" in sections else "CFG"))
    check_bytes(len(sections[b"CFG"]), MAX_TEXT_BYTES)
    return sections | {b"DAT": data[marker.end() :]}


def _read_zip(packed: bytes) -> Record:
    """Unpacks into memory, so a member's name is never used as a path."""
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            members = {folded(m.filename): m for m in archive.infolist() if "__MACOSX" not in m.filename}
            records = [name for name in members if name.endswith((".cfg", ".cff"))]
            if len(records) != 1:
                several = Message("the zip holds {count} COMTRADE records; unzip it and open one", count=len(records))
                none = Message("the zip holds no COMTRADE records (a spreadsheet must be saved as CSV)")
                raise InputError(several if records else none)
            member = members[records[0]]
            if records[0].endswith(".cff"):
                return _read_combined(_unzip_combined(archive, member))
            config = parse_config(decode(_unzip(archive, member, MAX_TEXT_BYTES)))
            if (data := members.get(f"{records[0][:-4]}.dat")) is None:
                raise InputError(Message("the zip holds no .dat for {name}", name=PurePosixPath(member.filename).name))
            record = assemble(config, _unzip(archive, data, most=_room_for_rows(config)))
            if notes := members.get(f"{records[0][:-4]}.hdr"):
                return with_free_text(record, notes.filename, lambda: _unzip(archive, notes, MAX_HDR_BYTES))
            return record
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError) as error:
        raise InputError(Message("the zip is damaged or cut short ({cause})", cause=str(error))) from error


def _room_for_rows(config: Config) -> int:
    """Twice what the declared samples take as wide text, so that a small zip cannot fill the memory."""
    row_bytes = 32 * (2 + len(config.analogues)) + 8 * len(config.status_names)
    return 2 * config.samples * row_bytes + MAX_HDR_BYTES if config.samples else MAX_TEXT_BYTES


def _unzip_combined(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    start = _unzip(archive, member, first=MAX_HDR_BYTES)
    config = parse_config(decode(_sections(start)[b"CFG"]))
    return _unzip(archive, member, most=_room_for_rows(config) + len(start))


def _unzip(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, limit: int = MAX_BYTES, most: int = MAX_BYTES, first: int = -1
) -> bytes:
    check_bytes(member.file_size, limit)
    if member.file_size > most:
        problem = Message(
            "{name} unpacks to {mb:,.0f} MB, far more than its declared samples take; unzip it first",
            name=PurePosixPath(member.filename).name,
            mb=member.file_size / 1e6,
        )
        raise InputError(problem)
    if member.flag_bits & 1:
        raise InputError(Message("the zip needs a password; unzip it first"))
    # Python bounds the output of deflate alone.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(Message("the zip is packed by a method other than deflate; unzip it first"))
    with archive.open(member) as file:
        return file.read(member.file_size if first < 0 else first)
