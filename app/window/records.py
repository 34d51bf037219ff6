"""Records in the window: opening them, splitting their channels among terminals, and exporting them."""

import re
import string
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.model.threads import side_by_side
from surgelab.formats import finish, load, write
from surgelab.formats.kinds import FORMATS, identify
from surgelab.formats.loading import are_large, find, naming
from surgelab.formats.split_by_terminal import select_channels, terminal_groups
from surgelab.formats.synchrophasors import as_waveforms, meters
from surgelab.formats.tabular.columns import Answers, UnclearTableError
from surgelab.widgets.import_dialog import ImportChoices, ImportDialog
from surgelab.window import file_dialogs
from surgelab.window.host import Host

Opened = list[tuple[str | None, Record]]
Content = Record | UnclearTableError
PREVIEW_ROWS = 5000


def install(host: Host) -> None:
    tip = tr("Share out the channels of a file that holds several terminals.")
    host.add_action("file", tr("&Deal channels to terminals…"), partial(_split_open_record, host), tip=tip)
    tip = tr("Write each terminal's record to a file of its own.")
    for kind in (kind for kind in FORMATS if kind.writers):
        export = partial(_export, host, kind.file_filter(kind.writers), next(iter(kind.writers)))
        host.add_action("export", tr("Records as {format}…", format=kind.label), export, tip=tip)


def open_records(host: Host, paths: list[Path], done: Callable[[Opened], None]) -> None:
    """Gives each record with its terminal, if the user chose one. A bad file is reported and the rest still open."""

    def loaded(result: tuple[list[Content], list[str]]) -> None:
        contents, problems = result
        if problems:
            host.show_error("\n\n".join(problems))
        _open_next(host, contents, [], done)

    host.run(tr("Reading {names}", names=", ".join(path.name for path in paths[:2])), partial(_load_all, paths), loaded)


def _load_all(paths: list[Path], progress: Progress) -> tuple[list[Content], list[str]]:
    # A .cfg dropped with its .dat is one record.
    mains, contents, problems = list(dict.fromkeys(map(_main_file, paths))), [], []
    for done, content in enumerate(side_by_side(_load, mains, worthwhile=are_large(mains)), 1):
        progress(done / len(mains))
        if isinstance(content, str):
            problems.append(content)
        else:
            contents.append(content)
    return contents, list(dict.fromkeys(problems))


def _main_file(path: Path) -> Path:
    """The path itself where it is no record's, for `_load` to say why."""
    with suppress(InputError), naming(path):
        return identify(find(path) or path)[0]
    return path


def _load(path: Path) -> Content | str:
    """Or why it cannot be read."""
    try:
        with naming(path):
            return as_waveforms(finish(load(path), Answers()))
    except UnclearTableError as unclear:
        return unclear
    except InputError as error:
        return render(error.message)


def _open_next(host: Host, waiting: list[Content], opened: Opened, done: Callable[[Opened], None]) -> None:
    """Goes through the files, stopping at each that needs the user. Cancelling leaves that one out."""
    if not waiting:
        if opened:
            done(opened)
        return
    content, *rest = waiting

    def go_on(more: Opened) -> None:
        _open_next(host, rest, opened + more, done)

    if isinstance(content, UnclearTableError):
        _ask_time(host, content, go_on)
    elif by_meter := meters(content):
        go_on(list(by_meter.items()))
    elif content.clock.simulated and terminal_groups(content):
        _ask_terminals(host, content, go_on)
    else:
        go_on([(None, content)])


def _ask_time(host: Host, unclear: UnclearTableError, answered: Callable[[Opened], None]) -> None:
    table = unclear.table
    columns = table.record.channels
    first_rows = tuple(replace(column, values=column.values[:PREVIEW_ROWS].copy()) for column in columns)
    preview = replace(table, record=replace(table.record, channels=first_rows))

    def check(choices: ImportChoices) -> tuple[str, bool]:
        if not (choices.rate_hz or choices.time_unit):
            return "", False
        try:
            rate_hz = finish(preview, _answers(choices)).rate_hz
        except InputError as error:
            return tr("That cannot be read: {cause}.", cause=error.message), False
        return _summary(table.record, rate_hz, choices), True

    def accepted(choices: ImportChoices) -> None:
        def work(progress: Progress) -> Opened:
            with naming(table.record.name):
                record = finish(table, _answers(choices))
                # The record has lost its time column, so the chosen columns are found again by name.
                places = {channel.name: k for k, channel in enumerate(record.channels)}
                named = {t: [columns[k].name for k in indexes] for t, indexes in choices.terminals.items()}
                return _split_record(
                    record, {t: [places[n] for n in names if n in places] for t, names in named.items()}
                )

        host.run(tr("Reading {names}", names=table.record.name), work, answered)

    _dialog(host, table.record, check, accepted, partial(answered, [])).ask_time(unclear.time_column)


def _ask_terminals(host: Host, record: Record, answered: Callable[[Opened], None]) -> None:
    def accepted(choices: ImportChoices) -> None:
        channels = tuple(replace(c, unit=choices.units.get(k, c.unit)) for k, c in enumerate(record.channels))
        answered(_split_record(replace(record, channels=channels), choices.terminals))

    def check(choices: ImportChoices) -> tuple[str, bool]:
        return _summary(record, record.rate_hz, choices), True

    names, groups = _terminal_names(host), terminal_groups(record)
    # Among more sets than a tee has ends, a guess would mislead.
    proposed = dict(zip(names, groups, strict=False)) if len(groups) <= 3 else {}
    _dialog(host, record, check, accepted, partial(answered, [])).ask_terminals(proposed)


def _dialog(
    host: Host,
    record: Record,
    check: Callable[[ImportChoices], tuple[str, bool]],
    accepted: Callable[[ImportChoices], None],
    cancelled: Callable[[], None],
) -> ImportDialog:
    dialog = ImportDialog(host.main_window, record.name, record.channels, check, _terminal_names(host))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: accepted(dialog.choices()))
    dialog.rejected.connect(cancelled)
    dialog.open()
    return dialog


def _terminal_names(host: Host) -> list[str]:
    line = host.analysis.line if host.analysis else None
    return list(dict.fromkeys([*(line.ends + line.nodes if line else ()), *string.ascii_uppercase[:3]]))


def _answers(choices: ImportChoices) -> Answers:
    return Answers(choices.time_column, choices.time_unit, choices.rate_hz, choices.units)


def _split_record(record: Record, terminals: dict[str, list[int]]) -> Opened:
    parts: Opened = [(name, select_channels(record, indexes)) for name, indexes in terminals.items() if indexes]
    return parts or [(None, record)]


def _summary(record: Record, rate_hz: float, choices: ImportChoices) -> str:
    span = {"samples": record.samples, "rate": rate_hz, "ms": 1e3 * record.samples / rate_hz}
    lines = [tr("{samples:,} samples at {rate:,.7g} Hz: {ms:,.4g} ms.", **span)]
    for name, ks in choices.terminals.items():
        lines.append(f"{name}: {', '.join(record.channels[k].name for k in ks[:6])}{', …' * (len(ks) > 6)}")
    return "\n".join(lines[:5])


def _split_open_record(host: Host) -> None:
    """Splits the open event's widest record, which then gives way to its parts."""
    if not (analysis := host.analysis) or not analysis.terminals:
        return
    source = max(analysis.terminals, key=lambda setup: len(setup.record.channels))

    def split(opened: Opened) -> None:
        if not (opened and (current := host.analysis)):
            return
        parts = {name: TerminalSetup(name, record) for name, record in opened if name}
        if not parts:
            host.edit(current.with_terminal(replace(source, record=opened[0][1])), tr("Set units"))
        elif current.line and (strays := [name for name in parts if name not in current.line.nodes]):
            nodes = ", ".join(current.line.nodes)
            host.show_error(tr("The line has no node {name}; its nodes are {nodes}.", name=strays[0], nodes=nodes))
        else:
            gone = {source.name, *parts}
            terminals = (*(setup for setup in current.terminals if setup.name not in gone), *parts.values())
            notes = tuple(note for note in current.notes if note.terminal in parts or note.terminal not in gone)
            host.edit(replace(current.without_cursors(), terminals=terminals, notes=notes), tr("Deal channels"))

    _ask_terminals(host, source.record, split)


def _export(host: Host, filters: str, suffix: str) -> None:
    if not (terminals := host.analysis.terminals if host.analysis else ()):
        return
    several = tr("Export the records (each terminal's name is added to the file's)")
    title = several if len(terminals) > 1 else tr("Export the record")
    if not (chosen := file_dialogs.ask_target(host.main_window, title, filters, Path("record" + suffix))):
        return
    targets = _targets(chosen, [setup.name for setup in terminals])
    # The file dialog asked only about the name as typed.
    if taken := [path for path in targets if path != chosen and find(path)]:
        host.show_error(tr("{path} exists already. Choose another name.", path=str(taken[0])))
        return

    def work(progress: Progress) -> None:
        for number, (setup, path) in enumerate(zip(terminals, targets, strict=True)):
            progress(number / len(targets))
            write(setup.record, path)

    message = tr("Wrote {names}", names=", ".join(path.name for path in targets))
    host.run(tr("Exporting records"), work, lambda _: host.main_window.statusBar().showMessage(message, 8000))


def _targets(chosen: Path, names: Sequence[str]) -> list[Path]:
    if len(names) == 1:
        return [chosen]
    safe = [re.sub(r"[^\w-]+", "_", name) for name in names]
    if len({name.casefold() for name in safe}) < len(safe):
        safe = [f"{number}_{name}" for number, name in enumerate(safe, 1)]
    return [chosen.with_stem(f"{chosen.stem}_{name}") for name in safe]
