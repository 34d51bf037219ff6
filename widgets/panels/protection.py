"""What the relays said and did, in brief: their own answers beside ours, and their times."""

from surgelab.algorithms.display.device_answers import describe_device_answers, main_device_answers
from surgelab.algorithms.display.episodes import milliseconds
from surgelab.algorithms.display.relay.ends import rotation_text
from surgelab.algorithms.display.relay.sequence import MILESTONE_NAMES, operations_text, sequences
from surgelab.algorithms.display.relay.view_settings import view_settings
from surgelab.algorithms.display.text import capitalised, render, tr
from surgelab.algorithms.model.messages import Message, joined
from surgelab.widgets.controls import Text, column, empty, grid, heading, plain_tip, unbroken
from surgelab.widgets.panels.panel import Panel

MAX_TERMINALS = 3


class DeviceAnswers(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.answers = Text(scale=0.95)
        self.setLayout(column(heading(tr("The devices say")), self.answers, spacing=2))
        self.hide()

    def inputs(self) -> object:
        return self.analysis.terminals, self.analysis.line

    def refresh(self) -> None:
        answers = main_device_answers(self.analysis)
        self.setVisible(bool(answers))
        self.answers.setText(unbroken(render(answers, self.unit)))
        self.answers.setToolTip(plain_tip(render(joined("\n\n", describe_device_answers(self.analysis)), self.unit)))


class ProtectionPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self._grid, self.rotation = grid(3), Text(tone="accent", scale=0.95)
        self.times: dict[tuple[str, str], str] = {}
        self.setLayout(column(heading(tr("Protection")), self._grid, self.rotation, spacing=3))
        self.hide()

    def inputs(self) -> object:
        solution = self.solution
        return solution and (
            solution.signals,
            solution.findings,
            solution.chosen,
            view_settings(solution.analysis).roles,
        )

    def refresh(self) -> None:
        found = [s for s in sequences(self.solution) if s.operations][:MAX_TERMINALS] if self.solution else []
        self.rotation.say(render(rotation_text(self.solution)) if self.solution else "")
        self.setVisible(bool(found or self.rotation.text()))
        self.times = {
            (entry.kind or "", entry.terminal): render(milliseconds(entry.after_s))
            for sequence in found
            for entry in reversed(sequence.operations)
        }
        empty(self._grid)
        for place, sequence in enumerate(found, 1):
            self._grid.addWidget(Text(sequence.terminal, bold=True), 0, place)
        kinds = [kind for kind in MILESTONE_NAMES if any(kind == listed for listed, _ in self.times)]
        for index, kind in enumerate(kinds, 1):
            self._grid.addWidget(Text(capitalised(MILESTONE_NAMES[kind]), "muted"), index, 0)
            for place, sequence in enumerate(found, 1):
                self._grid.addWidget(Text(unbroken(self.times.get((kind, sequence.terminal), "–"))), index, place)
        lines = (Message("At {node}: {answer}", node=s.terminal, answer=operations_text(s)) for s in found)
        self.setToolTip(plain_tip(render(joined("\n\n", lines))))
