"""What the relays and recorders themselves made of the event, to stand beside our answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from surgelab.algorithms.display.answers import describe_distance
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.header_line import same_length
from surgelab.algorithms.model.messages import Distance, Message, joined, listed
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
    stated: str
    """The same, from the device's own end."""
    method: str
    main: bool
    """The device gives this one as its answer."""

    @property
    def answer(self) -> Message:
        answer = joined(", ", [self.place, self.fault_type])
        return Message("{answer} ({method})", answer=answer, method=self.method) if self.method else answer


def device_rows(analysis: Analysis) -> list[DeviceRow]:
    """On a plain line every place counts from the same end as ours, so that they can be compared at a glance."""
    rows, line = [], analysis.line
    for node, record in answering_records(analysis):
        header = record.header
        turned = line is not None and len(line.sections) == 1 and node == line.sections[0].to_node
        for at in header.locations:
            place = stated = describe_distance(at.distance_km, node)
            if line and turned:
                place = describe_distance(line.length_km - at.distance_km, line.sections[0].from_node)
            # A line of the length that the header gives bears its unit out.
            doubted = header.length_unit_assumed and not (
                line and not line.origin and same_length(header.length_km, line.length_km)
            )
            place = Message("{place} (unit guessed)", place=place) if doubted else place
            main = at is header.locations[0]
            rows.append(DeviceRow(node, record.name, header.fault_type, place, stated, at.label, main))
        if not header.locations:
            rows.append(DeviceRow(node, record.name, header.fault_type, "", "", "", main=True))
    return rows


def main_device_answers(analysis: Analysis) -> Message:
    """A line for each answer, with the terminals whose devices give it."""
    nodes: dict[Message, list[str]] = {}
    for row in filter(lambda row: row.main, device_rows(analysis)):
        nodes.setdefault(row.answer, []).append(row.node)
    lines = (Message("At {node}: {answer}", node=listed(dict.fromkeys(at)), answer=text) for text, at in nodes.items())
    return joined("\n", lines)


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
