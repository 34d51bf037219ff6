"""What the relays and recorders themselves made of the event, to stand beside our answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from surgelab.algorithms.display.answers import describe_distance
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.messages import Distance, Message, joined
from surgelab.algorithms.model.record import Record


def answering_records(analysis: Analysis) -> Iterator[tuple[str, Record]]:
    """Each record whose header gives a place or a fault type, with its node."""
    for setup in analysis.terminals:
        for record in setup.records if setup.enabled else ():
            if record.header.locations or record.header.fault_type:
                yield setup.name, record


@dataclass(frozen=True)
class DeviceRow:
    node: str
    file: str
    fault_type: str
    place: str
    method: str
    main: bool
    """The device gives this one as its answer."""

    @property
    def answer(self) -> Message:
        return joined(", ", [self.place, self.fault_type, self.method])


def device_rows(analysis: Analysis) -> list[DeviceRow]:
    """On a plain line every place counts from the same end as ours, so that they can be compared at a glance."""
    rows, line = [], analysis.line
    for node, record in answering_records(analysis):
        header = record.header
        turned = line is not None and len(line.sections) == 1 and node == line.sections[0].to_node
        for at in header.locations:
            place = describe_distance(at.distance_km, node)
            if line and turned:
                place = describe_distance(line.length_km - at.distance_km, line.sections[0].from_node)
                place = Message("{place} ({own} from {node})", place=place, own=Distance(at.distance_km), node=node)
            place = Message("{place} (unit guessed)", place=place) if header.length_unit_assumed else place
            rows.append(DeviceRow(node, record.name, header.fault_type, place, at.label, at is header.locations[0]))
        if not header.locations:
            rows.append(DeviceRow(node, record.name, header.fault_type, "", "", main=True))
    return rows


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
