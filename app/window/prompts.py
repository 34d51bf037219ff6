"""Message boxes. Their text is always plain, as it may quote a file."""

from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from surgelab.algorithms.display.text import render, tr

Button = QMessageBox.StandardButton


def message_box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "SurgeLab", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(render(text))
    return box


def tell(parent: QWidget, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning, details: str = "") -> None:
    box = message_box(parent, icon, text)
    box.setDetailedText(details)
    box.setStandardButtons(Button.Ok)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def ask_to_save(parent: QWidget, name: str) -> Literal["save", "discard", "cancel"]:
    question = tr("Save the changes to “{name}”?", name=name)
    box = message_box(parent, QMessageBox.Icon.Question, question)
    box.setStandardButtons(Button.Save | Button.Discard | Button.Cancel)
    box.button(Button.Save).setText(tr("&Save"))
    box.button(Button.Discard).setText(tr("&Discard"))
    box.setDefaultButton(Button.Save)
    answer = box.exec()
    box.deleteLater()
    return "save" if answer == Button.Save else "discard" if answer == Button.Discard else "cancel"


def ask_to_overrule(parent: QWidget, problem: str) -> bool:
    box = message_box(parent, QMessageBox.Icon.Warning, tr("{problem}.\n\nSave yours in their place?", problem=problem))
    box.setStandardButtons(Button.Save | Button.Cancel)
    box.button(Button.Save).setText(tr("&Save"))
    box.setDefaultButton(Button.Cancel)
    answer = box.exec()
    box.deleteLater()
    return answer == Button.Save
