"""The window's language: the one asked for on the command line, else the user's choice, else the system's."""

from functools import partial

from PySide6.QtCore import QLibraryInfo, QLocale, QObject, QTranslator, Signal
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication, QMenu

from surgelab.algorithms.display.text import language, tr, use_language
from surgelab.algorithms.model.messages import ENGLISH
from surgelab.storage.languages import language_codes, load_language, nearest_code
from surgelab.window import preferences


def use_preferred_language() -> None:
    wanted = [preferences.text("language"), *QLocale.system().uiLanguages()]
    use_language(load_language(next(filter(None, map(nearest_code, wanted)), ENGLISH.code)))


def translate_qt(application: QApplication) -> None:
    """Qt's own buttons and number fields follow, so that no dialog mixes two languages."""
    for earlier in application.findChildren(QTranslator):
        application.removeTranslator(earlier)
    locale = QLocale(language().code)
    locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
    QLocale.setDefault(locale)
    buttons, folder = QTranslator(application), QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    if buttons.load(locale, "qtbase", "_", folder):
        application.installTranslator(buttons)


class LanguageMenu(QObject):
    changed = Signal()

    def __init__(self, parent: QMenu) -> None:
        super().__init__(parent)
        menu, group = parent.addMenu(tr("Lan&guage")), QActionGroup(self)
        # Each in its own tongue, for a user who cannot read the present one.
        names = {code: _own_name(code) for code in language_codes()}
        for code, text in {"": tr("As the &system"), **names}.items():
            action = group.addAction(menu.addAction(text, partial(self._choose, code)))
            action.setCheckable(True)
            action.setChecked(code == preferences.text("language"))

    def _choose(self, code: str) -> None:
        preferences.remember("language", code)
        shown = language().code
        use_preferred_language()
        if language().code != shown:
            self.changed.emit()


def _own_name(code: str) -> str:
    if code == ENGLISH.code:
        return "English"
    locale = QLocale(code)
    name = locale.nativeLanguageName().capitalize()
    return f"{name} ({locale.nativeTerritoryName()})" if "_" in code else name
