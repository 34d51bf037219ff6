"""The translations that ship in the package: a gettext .po file for each language, compiled as it is loaded."""

import gettext
import locale
import os
import sys
from io import BytesIO
from pathlib import Path
from string import Formatter

from surgelab import resources
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import ENGLISH, Language, Message, listed

FOLDER = Path(resources.__file__).parent / "locale"


def language_codes() -> list[str]:
    return [ENGLISH.code, *sorted(path.stem for path in FOLDER.glob("*.po"))]


def nearest_code(wanted: str) -> str | None:
    """The language itself, else one of the same tongue: `pt-PT` finds `pt_BR` where there is no other Portuguese."""
    wanted = wanted.replace("-", "_").lower()
    related = [code for code in language_codes() if code.split("_")[0] == wanted.split("_")[0]]
    return max(related, key=lambda code: code.lower() == wanted, default=None)


def system_code() -> str | None:
    """The translation that suits the user's system, by gettext's variables or Windows's display language."""
    variables = (os.environ.get(name, "") for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    wanted = next(filter(None, variables), "")
    if not wanted and sys.platform == "win32":
        import ctypes

        wanted = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    code = next(filter(None, (nearest_code(name.split(".")[0]) for name in wanted.split(":"))), None)
    return None if code == ENGLISH.code else code


def load_language(wanted: str) -> Language:
    if (code := nearest_code(wanted)) is None:
        codes = listed(language_codes())
        raise InputError(Message("there is no language “{code}”; SurgeLab has {codes}", code=wanted, codes=codes))
    try:
        return Language() if code == ENGLISH.code else _read_catalogue(code)
    except (OSError, ValueError) as error:
        raise InputError(Message("{file} cannot be used: {why}", file=code + ".po", why=str(error))) from error


def template_fields(*templates: str) -> set[tuple[str, str | None]]:
    """The name and format of each field. Raises ValueError for a stray brace."""
    return {(name, form) for text in templates for _, name, form, _ in Formatter().parse(text) if name is not None}


def _read_catalogue(code: str) -> Language:
    # Imported here, so that a start in English does not pay for it.
    from babel.messages import mofile, pofile

    try:
        catalogue = pofile.read_po(BytesIO((FOLDER / f"{code}.po").read_bytes()), code, abort_invalid=True)
    except pofile.PoFileError as error:
        raise ValueError(error) from error
    for entry in catalogue:
        english, translated = ([text] if isinstance(text, str) else text or () for text in (entry.id, entry.string))
        count = {("count", "")} if entry.pluralizable else set()
        # A field that the message cannot fill would otherwise fail only on the day that the message is shown.
        if not entry.fuzzy and template_fields(*translated) - template_fields(*english) - count:
            raise ValueError(Message("the translation of “{text}” changes a field", text=english[0]))
    mofile.write_mo(compiled := BytesIO(), catalogue)
    comma = catalogue.locale is not None and catalogue.locale.number_symbols["latn"]["decimal"] == ","
    return Language(code, gettext.GNUTranslations(BytesIO(compiled.getvalue())), comma)
