"""What the relays and recorders themselves made of the event, to stand beside our answer."""

from collections.abc import Iterator
from typing import Any

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.messages import Distance, Message, joined
from surgelab.algorithms.model.record import Record


def answering_records(analysis: Analysis) -> Iterator[tuple[str, Record]]:
    """Each record whose header gives a place or a fault type, with its node."""
    for setup in analysis.terminals:
        for record in setup.records if setup.enabled else ():
            if record.header.locations or record.header.fault_type:
                yield setup.name, record


def describe_device_answers(analysis: Analysis) -> list[Message]:
    lines = []
    for node, record in answering_records(analysis):
        header = record.header
        places = (
            Message("{distance} from {node} ({method})", distance=Distance(at.distance_km), node=node, method=at.label)
            for at in header.locations
        )
        doubt = Message("its unit of length is a guess") if header.length_unit_assumed and header.locations else ""
        answer = joined("; ", [header.fault_type, *places, doubt])
        lines.append(Message("The device's own answer in {file}: {answer}", file=record.name, answer=answer))
    return lines


def device_answers_json(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {
            "terminal": node,
            "file": record.name,
            "fault_type": record.header.fault_type or None,
            "locations": [
                {"method": at.method, "distance_km": round(at.distance_km, 4)} for at in record.header.locations
            ],
            "unit_guessed": record.header.length_unit_assumed,
        }
        for node, record in answering_records(analysis)
    ]
