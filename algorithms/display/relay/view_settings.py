"""What the user sets in the relay views. No location depends on it, so it is kept in `Analysis.view`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import msgspec

from surgelab.algorithms.display.relay.status import StatusRole
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.header import ZoneSetting

VIEW_KEY = "protection"


@dataclass(frozen=True)
class RelayViewSettings:
    zones: Mapping[str, tuple[ZoneSetting, ...]] = field(default_factory=dict)
    """By terminal. One that is not here has its record's own."""
    roles: Mapping[str, StatusRole | None] = field(default_factory=dict)
    """By a status channel's name, in place of what that name says."""
    pickup_a: float | None = None
    slope_percent: float | None = None
    """With `pickup_a`, the differential element's characteristic."""


def view_settings(analysis: Analysis) -> RelayViewSettings:
    """The defaults, where a saved view cannot be understood."""
    try:
        return msgspec.convert(analysis.view.get(VIEW_KEY, {}), RelayViewSettings)
    except msgspec.ValidationError:
        return RelayViewSettings()


def with_view_settings(analysis: Analysis, choices: RelayViewSettings) -> Analysis:
    return replace(analysis, view={**analysis.view, VIEW_KEY: msgspec.json.decode(msgspec.json.encode(choices))})
