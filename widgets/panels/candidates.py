"""The places that an ambiguous event could be at. Clicking one moves the cursors to it."""

from PySide6.QtWidgets import QPushButton

from surgelab.algorithms.display.answers import distance_text, likelihood_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.location import Candidate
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
        # The section comes last, as a long name is cut short.
        return [
            f"{rank}.  {likelihood_text(c.likelihood)}  ·  "
            f"{render(distance_text(c.distance_km), self.unit)}  {c.section}"
            for rank, c in enumerate(self._candidates, start=1)
        ]

    def refresh(self) -> None:
        # The list is of the automatic answer, so that it stays while the user tries one candidate after another.
        automatic = self.solution.automatic if self.solution else None
        self._candidates = automatic.all_candidates() if automatic and automatic.candidates else []
        if len(self.buttons) != len(self._candidates):
            empty(self._stack)
            self.buttons = [self._add_button(index) for index in range(len(self._candidates))]
        invitation = tr("Click to move the cursors here.")
        shown = self.location.place if self.location else None
        for button, candidate, text in zip(self.buttons, self._candidates, self.texts(), strict=True):
            button.setText(literal(text))
            tip = (text, render(candidate.reason, self.unit), invitation if _has_fronts(candidate) else "")
            button.setToolTip(plain_tip("\n".join(filter(None, tip))))
            here = shown is not None and shown.section == candidate.section
            off_km = abs(shown.distance_km - candidate.distance_km) if shown else 0.0
            button.setChecked(bool(here and off_km <= max(candidate.uncertainty_km, 0.01)))
        self.setVisible(bool(self._candidates))

    def _add_button(self, index: int) -> QPushButton:
        button = QPushButton()
        button.setObjectName("candidate")
        button.setCheckable(True)
        button.setMinimumWidth(1)
        button.clicked.connect(lambda: self._choose(index))
        self._stack.addWidget(button)
        return button

    def _choose(self, index: int) -> None:
        if _has_fronts(candidate := self._candidates[index]):
            self.edited.emit(self.analysis.with_candidate(candidate), tr("choice of candidate"))
        self.refresh()


def _has_fronts(candidate: Candidate) -> bool:
    """The phasor methods' candidates have none, so there is nowhere to move the cursors to."""
    return any(front.used for front in candidate.wavefronts)
