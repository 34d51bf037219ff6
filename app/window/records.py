"""Records in the window: opening them, dealing their channels to terminals, and exporting them."""

import re
import string
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QCoreApplication, Qt

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.model.record import Record
from surgelab.formats import finish, load, write
from surgelab.formats.kinds import FORMATS, identify
from surgelab.formats.loading import find, naming
from surgelab.formats.split_by_terminal import deal, terminal_groups
from surgelab.formats.synchrophasors import as_waveforms, meters
from surgelab.formats.tabular.columns import Answers, ColumnTable, UnclearTableError
from surgelab.widgets.import_dialog import ImportChoices, ImportDialog
from surgelab.window import file_dialogs
from surgelab.window.host import Host

Opened = list[tuple[str | None, Record]]
Content = Record | UnclearTableError
PREVIEW_ROWS = 5000


def tr(text: str) -> str:
    return QCoreApplication.translate("records", text)


def install(host: Host) -> None:
    tip = tr("Share out the channels of a file that holds several terminals.")
    host.add_action("file", tr("&Deal channels to terminals…"), partial(_deal_again, host), tip=tip)
    tip = tr("Write each terminal's record to a file of its own.")
    for kind in (kind for kind in FORMATS if kind.writers):
        export = partial(_export, host, kind.file_filter(kind.writers), next(iter(kind.writers)))
        host.add_action("export", tr("Records as {format}…").format(format=kind.label), export, tip=tip)


def open_records(host: Host, paths: list[Path], done: Callable[[Opened], None]) -> None:
    """Gives each record with the terminal it was dealt to, if any. A bad file is told of and the rest still open."""

    def loaded(result: tuple[list[Content], list[str]]) -> None:
        contents, problems = result
        if problems:
            host.show_error("\n\n".join(problems))
        _take(host, contents, [], done)

    label = tr("Reading {names}").format(names=", ".join(path.name for path in paths[:2]))
    host.run(label, partial(_load_all, paths), loaded)


def _load_all(paths: list[Path], progress: Progress) -> tuple[list[Content], list[str]]:
    contents: dict[Path, Content] = {}
    problems = []
    for number, path in enumerate(paths):
        progress(number / len(paths))
        try:
            with naming(path):
                # A .cfg dropped with its .dat is one record.
                main = identify(find(path) or path)[0]
                if main not in contents:
                    contents[main] = _content(load(main))
        except InputError as error:
            problems.append(str(error))
    return list(contents.values()), list(dict.fromkeys(problems))


def _content(loaded: Record | ColumnTable) -> Content:
    try:
        return as_waveforms(finish(loaded, Answers()))
    except UnclearTableError as unclear:
        return unclear


def _take(host: Host, waiting: list[Content], opened: Opened, done: Callable[[Opened], None]) -> None:
    """Goes through the files, stopping at each that needs the user. Cancelling leaves that one out."""
    if not waiting:
        if opened:
            done(opened)
        return
    content, *rest = waiting

    def go_on(more: Opened) -> None:
        _take(host, rest, opened + more, done)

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
            return f"{str(error)[:1].upper()}{str(error)[1:]}.", False
        return _summary(table.record, rate_hz, choices), True

    def accepted(choices: ImportChoices) -> None:
        def work(progress: Progress) -> Opened:
            with naming(table.record.name):
                record = finish(table, _answers(choices))
                # The record has lost its time column, so the dealt columns are found again by name.
                places = {channel.name: k for k, channel in enumerate(record.channels)}
                named = {t: [columns[k].name for k in indexes] for t, indexes in choices.terminals.items()}
                return _dealt(record, {t: [places[n] for n in names if n in places] for t, names in named.items()})

        host.run(tr("Reading {names}").format(names=table.record.name), work, answered)

    _dialog(host, table.record, check, accepted, partial(answered, [])).ask_time(unclear.time_column)


def _ask_terminals(host: Host, record: Record, answered: Callable[[Opened], None]) -> None:
    def accepted(choices: ImportChoices) -> None:
        channels = tuple(replace(c, unit=choices.units.get(k, c.unit)) for k, c in enumerate(record.channels))
        answered(_dealt(replace(record, channels=channels), choices.terminals))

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


def _dealt(record: Record, terminals: dict[str, list[int]]) -> Opened:
    dealt: Opened = [(name, deal(record, indexes)) for name, indexes in terminals.items() if indexes]
    return dealt or [(None, record)]


def _summary(record: Record, rate_hz: float, choices: ImportChoices) -> str:
    timing = tr("{samples:,} samples at {rate:,.7g} Hz: {ms:,.4g} ms.").format(
        samples=record.samples, rate=rate_hz, ms=1e3 * record.samples / rate_hz
    )
    shares = [
        f"{name}: {', '.join(record.channels[k].name for k in ks[:6])}{', …' * (len(ks) > 6)}"
        for name, ks in choices.terminals.items()
    ]
    return "\n".join([timing, *shares[:4]])


def _deal_again(host: Host) -> None:
    """Splits the open event's widest record, which then gives way to its parts."""
    if not (analysis := host.analysis) or not analysis.terminals:
        return
    source = max(analysis.terminals, key=lambda setup: len(setup.record.channels))

    def dealt(opened: Opened) -> None:
        parts = {name: TerminalSetup(name, record) for name, record in opened if name}
        if parts and (current := host.analysis):
            if current.line and (strangers := [name for name in parts if name not in current.line.nodes]):
                message = tr("The line has no node {name}; its nodes are {nodes}.")
                host.show_error(message.format(name=strangers[0], nodes=", ".join(current.line.nodes)))
                return
            gone = {source.name, *parts}
            terminals = (*(setup for setup in current.terminals if setup.name not in gone), *parts.values())
            notes = tuple(note for note in current.notes if note.terminal in parts or note.terminal not in gone)
            host.edit(replace(current.without_cursors(), terminals=terminals, notes=notes), tr("Deal channels"))
        elif opened and (current := host.analysis):
            host.edit(current.with_terminal(replace(source, record=opened[0][1])), tr("Set units"))

    _ask_terminals(host, source.record, dealt)


def _export(host: Host, filters: str, suffix: str) -> None:
    if not (analysis := host.analysis) or not analysis.terminals:
        return
    terminals = analysis.terminals
    several = tr("Export the records (each terminal's name is added to the file's)")
    title = several if len(terminals) > 1 else tr("Export the record")
    if not (chosen := file_dialogs.ask_target(host.main_window, title, filters, Path("record" + suffix))):
        return
    targets = _targets(chosen, [setup.name for setup in terminals])
    # The file dialog asked only about the name as typed.
    if taken := [path for path in targets if path != chosen and find(path)]:
        host.show_error(tr("{path} exists already. Choose another name.").format(path=taken[0]))
        return

    def work(progress: Progress) -> None:
        for number, (setup, path) in enumerate(zip(terminals, targets, strict=True)):
            progress(number / len(targets))
            write(setup.record, path)

    message = tr("Wrote {names}").format(names=", ".join(path.name for path in targets))
    host.run(tr("Exporting records"), work, lambda _: host.main_window.statusBar().showMessage(message, 8000))


def _targets(chosen: Path, names: Sequence[str]) -> list[Path]:
    if len(names) == 1:
        return [chosen]
    safe = [re.sub(r"[^\w-]+", "_", name) for name in names]
    if len({name.casefold() for name in safe}) < len(safe):
        safe = [f"{number}_{name}" for number, name in enumerate(safe, 1)]
    return [chosen.with_stem(f"{chosen.stem}_{name}") for name in safe]
