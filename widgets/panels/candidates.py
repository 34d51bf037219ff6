"""The places that an ambiguous event could be at. Clicking one moves the cursors to it."""

from dataclasses import replace

from PySide6.QtWidgets import QPushButton

from surgelab.algorithms.location import Candidate
from surgelab.widgets.controls import column, empty, literal, plain_tip
from surgelab.widgets.panels.panel import Panel


class CandidateList(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.buttons: list[QPushButton] = []
        self._candidates: list[Candidate] = []
        self._stack = column(spacing=3)
        self.setLayout(self._stack)

    def texts(self) -> list[str]:
        return [self._text(rank, candidate) for rank, candidate in enumerate(self._candidates, start=1)]

    def refresh(self) -> None:
        # The list is of the automatic answer, so that it stays while the user tries one candidate after another.
        automatic, location = (self.solution.automatic, self.solution.location) if self.solution else (None, None)
        self._candidates = []
        if automatic and automatic.candidates and (best := automatic.place):
            share = max(1 - sum(rival.likelihood for rival in automatic.candidates), 0.0)
            first = Candidate(best.section, best.distance_km, automatic.uncertainty_km or 0.0, share, automatic.reason)
            self._candidates = [first, *automatic.candidates]
        if len(self.buttons) != len(self._candidates):
            empty(self._stack)
            self.buttons = [self._add_button(index) for index in range(len(self._candidates))]
        invitation = self.tr("Click to move the cursors here.")
        shown = location.place if location else None
        for button, candidate, text in zip(self.buttons, self._candidates, self.texts(), strict=True):
            button.setText(literal(text))
            button.setToolTip(plain_tip(f"{candidate.reason}\n{invitation}".strip()))
            here = shown is not None and shown.section == candidate.section
            off_km = abs(shown.distance_km - candidate.distance_km) if shown else 0.0
            button.setChecked(bool(here and off_km <= max(candidate.uncertainty_km, 0.01)))
        self.setVisible(bool(self._candidates))

    def _text(self, rank: int, candidate: Candidate) -> str:
        return f"{rank}.  {self.unit.text(candidate.distance_km)}  {candidate.section}  ·  {candidate.likelihood:.0%}"

    def _add_button(self, index: int) -> QPushButton:
        button = QPushButton()
        button.setObjectName("candidate")
        button.setCheckable(True)
        button.setMinimumWidth(1)
        button.clicked.connect(lambda: self._choose(index))
        self._stack.addWidget(button)
        return button

    def _choose(self, index: int) -> None:
        chosen = self.analysis.with_candidate(self._candidates[index])
        if index == 0:
            chosen = replace(chosen, chosen_section=None)
        self.edited.emit(chosen, self.tr("choice of candidate"))
        self.refresh()
