"""All that happened in the records, under the plots. A click on an episode analyses it."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from surgelab.algorithms.display.episodes import HEADINGS, episode_rows
from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.text import render, tr
from surgelab.widgets.controls import Text, column, plain_tip, sentence
from surgelab.widgets.panels.panel import Panel

Mode = QTreeWidget.SelectionMode
MAX_ROWS = 4
LASTED_COLUMN = 3


class EpisodeList(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.table = table = QTreeWidget()
        table.setRootIsDecorated(False)
        table.setAllColumnsShowFocus(True)
        table.setAccessibleName(tr("Episodes"))
        table.setHeaderLabels([render(heading) for heading in HEADINGS[:-1]])
        table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.currentItemChanged.connect(self._choose)
        self.stages = Text(tone="muted")
        self.stages.setContentsMargins(8, 0, 8, 0)
        self.setLayout(column(table, self.stages, spacing=2))
        self.hide()

    def inputs(self) -> object:
        return self.analysis.episode, self.solution and (self.solution.episodes, self.solution.chosen)

    def refresh(self) -> None:
        solution, table = self.solution, self.table
        rows = episode_rows(solution) if solution else []
        self.setVisible(bool(rows))
        table.setSelectionMode(Mode.SingleSelection if len(rows) > 1 else Mode.NoSelection)
        if solution is None or solution.chosen is None:
            return
        # While the solution lags, the row that the user chose stays marked.
        chosen = self.analysis.episode if self.analysis.episode in range(len(rows)) else solution.chosen
        with QSignalBlocker(table):
            if table.topLevelItemCount() != len(rows):
                table.clear()
                table.addTopLevelItems([QTreeWidgetItem() for _ in rows])
            for index, row in enumerate(rows):
                *cells, stages = (render(cell, self.unit) for cell in row.cells)
                item = table.topLevelItem(index)
                assert item
                for k, cell in enumerate(cells):
                    item.setText(k, cell)
                    item.setToolTip(k, plain_tip("\n".join(filter(None, (cells[-1], sentence(stages))))))
                if index == chosen:
                    table.setCurrentItem(item)
                    # On relay records the plots flag them.
                    self.stages.say(sentence(stages) if resolves_waves(solution) else "")
        table.setColumnHidden(LASTED_COLUMN, not any(row.duration for row in rows))
        table.setHeaderHidden(len(rows) == 1)
        table.setFocusPolicy(Qt.FocusPolicy.StrongFocus if len(rows) > 1 else Qt.FocusPolicy.NoFocus)
        header_px = 0 if len(rows) == 1 else table.header().sizeHint().height()
        table.setFixedHeight(header_px + min(len(rows), MAX_ROWS) * table.sizeHintForRow(0) + 2 * table.frameWidth())

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self.edited.emit(self.analysis.with_episode(self.table.indexOfTopLevelItem(item)), tr("choice of episode"))
