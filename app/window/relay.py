"""The tabs that show what the protection saw and did."""

from PySide6.QtWidgets import QTabWidget

from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.relay.derived import in_si
from surgelab.algorithms.display.relay.differential import differential_ends
from surgelab.algorithms.display.relay.ends import relay_ends
from surgelab.algorithms.display.relay.status import status_changes
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.solution import Solution
from surgelab.widgets.locators.page import Page
from surgelab.widgets.plots.signals_view import SignalsView
from surgelab.window.host import Host
from surgelab.window.lazy_tabs import LazyTabs


def install(host: Host) -> None:
    RelayTabs(host)


def _has_events(solution: Solution) -> bool:
    records = (record for signals in solution.signals for record in signals.setup.records)
    relays = solution.by_relays or solution
    return any(map(status_changes, records)) or (bool(relays.episodes) and not resolves_waves(relays))


def _has_cycles(solution: Solution) -> bool:
    return bool(relay_ends(solution))


class RelayTabs(LazyTabs):
    def __init__(self, host: Host) -> None:
        super().__init__(host, "relay")
        self.add("events", Message("Events"), _has_events)
        self.add("values", Message("Values"), _has_cycles)
        self.add("harmonics", Message("Harmonics"), _has_cycles)
        self.add("impedance", Message("R–X"), lambda solution: any(map(in_si, relay_ends(solution))))
        self.add("differential", Message("Differential"), lambda solution: bool(differential_ends(solution)))

    def wire(self, page: Page) -> None:
        super().wire(page)
        if hasattr(page, "time_wanted"):
            page.time_wanted.connect(self._show_time)

    def _show_time(self, terminal: str, time_s: float) -> None:
        for tabs in self.host.main_window.findChildren(QTabWidget):
            for view in tabs.findChildren(SignalsView):
                tabs.setCurrentWidget(view)
                view.model.centre_on(terminal, time_s)
