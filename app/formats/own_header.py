"""A device header as one line of JSON, in the files that SurgeLab writes."""

import json

import msgspec

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.messages import Message

HDR_MARK = "SurgeLab device header: "
"""Starts the free text of a COMTRADE record."""


def header_to_json(header: DeviceHeader) -> str:
    return json.dumps(msgspec.to_builtins(header, enc_hook=lambda ohm: [ohm.real, ohm.imag]))


def header_from_json(text: str | bytes) -> DeviceHeader:
    try:
        return msgspec.json.decode(text, type=DeviceHeader, dec_hook=lambda _, parts: complex(*parts))
    except (msgspec.DecodeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(Message("its device header is damaged: {why}", why=str(error))) from error
