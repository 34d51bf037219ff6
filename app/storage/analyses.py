"""An analysis as one HDF5 file: the records themselves and, as JSON, everything the user chose and the answer."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Record
from surgelab.formats.loading import naming
from surgelab.storage.lines import line_from_dict, line_to_dict
from surgelab.storage.saved_answer import SavedAnswer
from surgelab.version import VERSION

KIND = "SurgeLab analysis"
FORMAT_VERSION = 2
"""Version 2 adds further records. An analysis without any is written as version 1, which every release opens."""
SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_analysis(path: str | Path) -> bool:
    """False for any other file, records in HDF5 included. Raises InputError for an HDF5 file that is damaged."""
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            if file.read(len(SIGNATURE)) != SIGNATURE:
                return False
    except OSError:
        return False
    from surgelab.formats.hdf5 import open_safely

    with open_safely(Path(path)) as stored:
        return str(stored.attrs.get("kind")) == KIND


def save_analysis(
    analysis: Analysis,
    path: str | Path,
    progress: Progress = no_progress,
    *,
    location: Location | None = None,
    compress: bool = True,
) -> None:
    """`location` is the answer that the analysis gives, kept so that a later release can tell when it differs."""
    from surgelab.files.atomic_hdf5 import creating_hdf5
    from surgelab.formats.hdf5 import put_record

    texts = {"analysis": choices_to_json(analysis)}
    if location and analysis.line:
        texts["answer"] = _json(SavedAnswer.of(location, analysis.line))
    with creating_hdf5(Path(path), is_analysis) as stored:
        records = analysis.records
        version = FORMAT_VERSION if len(records) > len(analysis.terminals) else 1
        stored.attrs.update(kind=KIND, version=version, written_by=f"SurgeLab {VERSION}")
        for name, text in texts.items():
            stored.create_dataset(name, data=np.frombuffer(text, np.uint8)).attrs["crc32"] = zlib.crc32(text)
        for index, record in enumerate(records):
            progress(index / len(records))
            put_record(stored.create_group(f"records/{index}"), record, compress)


def load_analysis(path: str | Path) -> Analysis:
    return load_with_answer(path)[0]


def load_with_answer(path: str | Path) -> tuple[Analysis, SavedAnswer | None]:
    """The analysis, and the answer that it gave when it was saved, if it gave one."""
    from surgelab.formats.hdf5 import get_record, open_safely

    with naming(path), open_safely(Path(path)) as stored:
        if str(stored.attrs.get("kind")) != KIND:
            raise InputError(Message("it is not a SurgeLab analysis"))
        try:
            if int(stored.attrs["version"]) > FORMAT_VERSION:
                writer = str(stored.attrs.get("written_by", "SurgeLab"))[:40]
                raise InputError(
                    Message(
                        "it was saved by {writer}, which is newer than SurgeLab {version}; upgrade to open it",
                        writer=writer,
                        version=VERSION,
                    )
                )
            choices = _text(stored, "analysis")
            answer = msgspec.convert(json.loads(_text(stored, "answer")), SavedAnswer) if "answer" in stored else None
            records = [get_record(stored[f"records/{index}"]) for index in range(len(stored.get("records", ())))]
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, RecursionError, msgspec.ValidationError) as error:
            raise InputError(Message("it is damaged: {why}", why=str(error))) from error
        return choices_from_json(choices, records), answer


def choices_to_json(analysis: Analysis) -> bytes:
    """All of an analysis but its records."""
    data = _values(analysis, "line", "terminals") | {
        "line": line_to_dict(analysis.line) if analysis.line else None,
        "terminals": [_terminal_values(terminal) for terminal in analysis.terminals],
    }
    settings = data["settings"] = msgspec.to_builtins(analysis.settings, enc_hook=_plain)
    for part in (settings, settings["detector"]):
        if not part.get("extra"):
            part.pop("extra", None)
    return _json(data)


def choices_from_json(choices: bytes, records: Sequence[Record]) -> Analysis:
    try:
        data = json.loads(choices)
        line = line_from_dict(data["line"], Message("its line")) if data["line"] else None
        terminals = _terminals(data["terminals"], records)
        analysis = Analysis(line, terminals, **_checked(Analysis, data, "line", "terminals"))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, RecursionError, msgspec.ValidationError) as error:
        raise _damaged_settings(str(error)) from error
    if len({terminal.name for terminal in terminals}) < len(terminals):
        raise _damaged_settings(Message("two records are at the same terminal"))
    if any(terminal.relay and terminal.relay.further not in range(len(terminal.further)) for terminal in terminals):
        raise _damaged_settings(Message("they are for other records"))
    for terminal in (*terminals, *filter(None, (terminal.chosen_relay() for terminal in terminals))):
        mapped = (*(terminal.voltages or ()), *(terminal.currents or ()))
        if not all(0 <= index < len(terminal.record.channels) for index in mapped):
            raise _damaged_settings(Message("terminal {name} maps a channel that its record lacks", name=terminal.name))
    return analysis


def _terminal_values(terminal: TerminalSetup) -> dict[str, Any]:
    further = {"further": len(terminal.further), "relay": terminal.relay} if terminal.further else {}
    return _values(terminal, "record", "further", "relay") | further


def _terminals(setups: Sequence[Mapping[str, Any]], records: Sequence[Record]) -> tuple[TerminalSetup, ...]:
    """The records are in the order of `Analysis.records`, and each terminal says how many further ones are its own."""
    counts = [msgspec.convert(dict(setup).get("further", 0), int) for setup in setups]
    if min(counts, default=0) < 0 or len(setups) + sum(counts) != len(records):
        raise _damaged_settings(Message("they are for other records"))
    further = iter(records[len(setups) :])
    return tuple(
        TerminalSetup(record=r, further=tuple(islice(further, n)), **_checked(TerminalSetup, s, "record", "further"))
        for s, r, n in zip(setups, records, counts, strict=False)
    )


def _damaged_settings(why: str) -> InputError:
    return InputError(Message("its settings are damaged: {why}", why=why))


def _json(value: object) -> bytes:
    return json.dumps(msgspec.to_builtins(value, enc_hook=_plain), indent=1).encode()


def _text(stored: Any, name: str) -> bytes:
    text: bytes = stored[name][()].tobytes()
    if zlib.crc32(text) != stored[name].attrs["crc32"]:
        raise InputError(Message("it is damaged: its {name} fails its checksum", name=name))
    return text


def _values(value: Analysis | TerminalSetup, *left_out: str) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value) if field.name not in left_out}


def _checked(kind: type[Analysis | TerminalSetup], data: Mapping[str, Any], *left_out: str) -> dict[str, Any]:
    """Each field as its declared type. One that an earlier release did not write keeps its default."""
    given = (field for field in fields(kind) if field.name in data and field.name not in left_out)
    return {field.name: msgspec.convert(data[field.name], field.type) for field in given}


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} cannot be saved in an analysis")
