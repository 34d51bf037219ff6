"""Gathers all text for users in resources/locale/surgelab.pot, and brings each LANG.po there up to date.

python installer/run.py catalogue [LANG ...]    a language that is named and has no file yet is started
"""

import ast
import inspect
import sys
import tomllib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages import Catalog
from babel.messages.extract import extract as extract_text
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).resolve().parents[1]
SOURCE_FOLDERS = ("algorithms", "app", "widgets", "resources")
KEYWORDS = {"Message": None, "tr": None, "Plural": (1, 2)}
JINJA = "jinja2.ext:babel_extract"
PROSE_KEYS = ("title", "summary", "label", "text", "question", "hint", "praise", "reply", "reading")

Template = str | tuple[str, ...]


def extract(root: Path = ROOT) -> Catalog:
    catalogue = Catalog(project="SurgeLab", header_comment="# Keep each {field} as it is.", fuzzy=False)
    for path in sorted(path for folder in SOURCE_FOLDERS for path in (root / folder).rglob("*")):
        for template in filter(None, templates_in(path)):
            # Without line numbers, a .po changes only when the text does.
            catalogue.add(template, locations=[(path.relative_to(root).as_posix(), 0)])
    return catalogue


def templates_in(path: Path) -> Iterator[Template]:
    if path.suffix == ".toml":
        yield from prose_in(tomllib.loads(path.read_text(encoding="utf-8")))
    elif path.suffix == ".html":
        yield from (found[1] for found in extract_from_file(JINJA, path, KEYWORDS, options={"silent": "no"}))
    elif path.suffix == ".py":
        yield from help_in(tree := ast.parse(path.read_bytes()))
        calls = "\n".join(literal_calls_in(tree))
        yield from (found[1] for found in extract_text("python", BytesIO(calls.encode()), KEYWORDS))


def literal_calls_in(tree: ast.AST) -> Iterator[str]:
    """Each call by itself, since Babel misses those inside f-strings, and some that stand inside another."""
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: call.lineno):
        literals = [ast.unparse(argument) for argument in call.args[:2] if isinstance(argument, ast.Constant)]
        if isinstance(call.func, ast.Name) and call.func.id in KEYWORDS and literals:
            yield f"{call.func.id}({', '.join(literals)})"


def help_in(tree: ast.AST) -> Iterator[str]:
    """The commands' docstrings, and their options' help."""
    for node in ast.walk(tree):
        if isinstance(node, ast.keyword) and node.arg == "help" and isinstance(node.value, ast.Constant):
            yield inspect.cleandoc(str(node.value.value))
        elif isinstance(node, ast.FunctionDef):
            decorators = [ast.unparse(decorator) for decorator in node.decorator_list]
            if any(decorator.startswith(("click.command", "click.group")) for decorator in decorators):
                yield ast.get_docstring(node) or ""


def prose_in(value: object, key: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from prose_in(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from prose_in(item, key)
    elif isinstance(value, str) and key in PROSE_KEYS:
        yield value


def update(folder: Path, template: Catalog, new_codes: list[str]) -> None:
    folder.mkdir(exist_ok=True)
    write(folder / "surgelab.pot", template)
    for code in sorted({*new_codes, *(path.stem for path in folder.glob("*.po"))}):
        if (path := folder / f"{code}.po").exists():
            with path.open("rb") as file:
                catalogue = read_po(file, code, abort_invalid=True)
        else:
            catalogue = Catalog(code, project="SurgeLab", fuzzy=False)
        catalogue.update(template, update_header_comment=True, update_creation_date=False)
        write(path, catalogue)
        done = sum(bool(entry.id and not entry.fuzzy and entry.string and all(entry.string)) for entry in catalogue)
        print(f"{path.name}: {done} of {len(catalogue)} translated")


def write(path: Path, catalogue: Catalog) -> None:
    for entry in catalogue:
        # Babel takes “5 % of” for a printf field, which translators' tools would then insist on.
        entry.flags.discard("python-format")
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        write_po(file, catalogue, width=120, include_lineno=False, ignore_obsolete=True)
    partial.replace(path)


def main(arguments: list[str]) -> None:
    try:
        codes = [str(Locale.parse(code.replace("-", "_"))) for code in arguments]
    except (ValueError, UnknownLocaleError) as error:
        sys.exit(f"Give a language's code, such as pt_BR: {error}")
    template = extract()
    update(ROOT / "resources" / "locale", template, codes)
    print(f"surgelab.pot: {len(template)} messages")


if __name__ == "__main__":
    main(sys.argv[1:])
