"""The .hdr. It is free text, but SEL's relays fill it with their settings, and SurgeLab with a device header."""

from collections.abc import Callable
from dataclasses import replace

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Record
from surgelab.formats.loading import naming
from surgelab.formats.own_header import HDR_MARK, header_from_json
from surgelab.formats.sel.ratios import with_settings
from surgelab.formats.sel.settings import parse_settings
from surgelab.formats.text import decode

MAX_HDR_BYTES = 2_000_000
_SEL_SETTINGS = {"Z1MAG", "CTRW", "TWLPT"}


def with_free_text(record: Record, name: str, load: Callable[[], bytes]) -> Record:
    """The samples stand without it, so one that cannot be read costs only a warning."""
    try:
        with naming(name):
            text = decode(load()[:MAX_HDR_BYTES])
            if text.startswith(HDR_MARK):
                return replace(record, header=header_from_json(text.removeprefix(HDR_MARK)))
    except InputError as error:
        note = Message("The header was left out: {problem}.", problem=error.message)
        return replace(record, warnings=(*record.warnings, note))
    settings = parse_settings(text)
    from_sel = "SEL-" in settings.get("FID", "") + record.device or _SEL_SETTINGS & settings.keys()
    return with_settings(record, settings) if from_sel else record
