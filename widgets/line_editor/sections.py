"""The sections: their nodes, lengths, kinds and speeds."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton

from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.line import Section
from surgelab.widgets.controls import Choice, link, plain_tip
from surgelab.widgets.fields import Field, NumberField, finish_typing
from surgelab.widgets.line_editor.draft import Draft
from surgelab.widgets.line_editor.sheet import Sheet


class SectionSheet(Sheet):
    def __init__(self, draft: Draft) -> None:
        titles = (tr("From"), tr("To"), tr("Length"), tr("Kind"), tr("Aerial mode"), tr("Ground mode"))
        hint = tr(
            "Distances count from a section's first node. A speed left empty is taken as typical, "
            "with a wider uncertainty, and refined from the reflections where they allow."
        )
        super().__init__(
            draft, list(zip((*titles, tr("Shared towers"), ""), (4, 4, 4, 3, 4, 4, 0, 0), strict=True)), hint
        )

    def make_row(self, index: int) -> dict[str, Any]:
        kinds = ((tr("Overhead"), "overhead"), (tr("Cable"), "cable"))
        ground_tip = tr("The earth return makes this front slower. Only one-ended rules and the lattice use it.")
        fields: dict[str, Any] = {
            "from_node": Field(tr("From node")),
            "to_node": Field(tr("To node")),
            "length": NumberField(tr("Length"), optional=False),
            "kind": Choice(tr("Kind"), kinds, tr("Waves run at about 0.99 c overhead and 0.6 c in cable.")),
            "v1_km_s": NumberField(tr("Aerial speed"), tip=tr("The speed of the first front.")),
            "v0_km_s": NumberField(tr("Ground speed"), tip=ground_tip),
            "shared_tower": QCheckBox(),
            "more": link("⋯", tr("Split this section, add a tee or a branch, or remove it.")),
        }
        for key in ("from_node", "to_node"):
            fields[key].entered.connect(partial(self._set_node, index, key))
        for key in ("v1_km_s", "v0_km_s"):
            fields[key].entered.connect(partial(self._set_speed, index, key))
        fields["shared_tower"].setAccessibleName(tr("Shared towers"))
        fields["shared_tower"].setToolTip(plain_tip(tr("Another circuit runs on the same towers.")))
        fields["shared_tower"].clicked.connect(lambda ticked: self.change_section(index, shared_tower=ticked))
        fields["kind"].chosen.connect(partial(self._set_kind, index))
        fields["length"].entered.connect(partial(self._set_length, index))
        menu = QMenu(fields["more"])
        for text, change in (
            (tr("Split in two"), self.draft.split),
            (tr("Add a tee on it"), self.draft.add_tee),
            (tr("Add a section after it"), self.draft.add_branch),
            (tr("Remove"), lambda index: self.draft.sections.pop(index)),
        ):
            menu.addAction(text, partial(self.reshape, change, index))
        menu.actions()[-1].setEnabled(self.count() > 1)
        fields["more"].setMenu(menu)
        fields["more"].setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return fields

    def show_row(self, index: int) -> None:
        draft, fields, section = self.draft, self.rows[index], self.draft.sections[index]
        fields["from_node"].set_value(section.from_node)
        fields["to_node"].set_value(section.to_node)
        fields["kind"].set_value(section.kind)
        fields["shared_tower"].setChecked(section.shared_tower)
        fields["length"].set_unit(draft.unit.name)
        fields["length"].set_value(section.length_km / draft.unit.km or None)
        for key, typical in (("v1_km_s", section.speed_km_s()), ("v0_km_s", section.speed_km_s("ground"))):
            fields[key].set_unit(draft.speed_unit)
            fields[key].set_value(draft.shown_speed(section, getattr(section, key)))
            shown = draft.shown_speed(section, typical)
            fields[key].setPlaceholderText(language().number(f"≈ {shown:.6g}") if shown else "")
            fields[key].setEnabled(draft.speed_form != "time" or section.length_km > 0)

    def reshape(self, change: Callable[[int], object], index: int) -> None:
        finish_typing(self)
        change(index)
        self.changed.emit()
        self.focus_missing_length()

    def focus_missing_length(self) -> None:
        if missing := [fields["length"] for fields in self.rows if fields["length"].value is None]:
            missing[0].setFocus()

    def _set_node(self, index: int, end: str, name: str) -> None:
        self.draft.set_node(index, end, name)
        self.changed.emit()

    def _set_kind(self, index: int, kind: str) -> None:
        # An overhead line's speeds and electrical data would be far out for a cable, and the other way round.
        if kind != (old := self.draft.sections[index]).kind:
            self.draft.sections[index] = Section(old.from_node, old.to_node, old.length_km, towers=old.towers)
            self.change_section(index, kind=kind)

    def _set_speed(self, index: int, key: str, shown: float | None) -> None:
        self.change_section(index, **{key: self.draft.speed_km_s(self.draft.sections[index], shown)})

    def _set_length(self, index: int, length: float) -> None:
        self.draft.set_length(index, length * self.draft.unit.km)
        self.changed.emit()
