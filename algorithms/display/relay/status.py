"""When a record's status channels change, and what their names say that they are."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from surgelab.algorithms.model.record import Record

StatusRole = Literal["pickup", "trip", "breaker"]
MAX_CHANGES = 200
"""Of one channel. More is a chattering contact or a time code, which would bury the rest."""

# Names are matched in capitals, with their punctuation as spaces. They are ANSI device numbers, IEC 61850 data names,
# SEL's Relay Word bits, GE's operands, and the words of the languages whose records are listed in docs/formats.md.
_NOT_PROTECTION = re.compile(
    r"LED\b|\bT?LED|BLO[CKQ]|\bBL[KQ]\b|FAIL|FALHA|\b(50|62) ?BF|SUPERV|\bTCS\b|ALARM|\bOSC|TRIGGER|\bAR\b|RECLOS|RELIG"
    r"|\bRX|\bTX|УРОВ|ОСЦ|ОМП|БЛОК|ЗАПРЕТ|\bВЧ|\bОШ\b|闭锁"
)
_NAMES: tuple[tuple[StatusRole, bool, re.Pattern[str]], ...] = (
    (
        "trip",
        True,
        re.compile(r"TRIP|\bTRP\b|^(TP[ABC]\d?|3PT)$|\bDISP(ARO)?\b|AUSL|D[EÉ]CLENCH|ОТКЛЮЧ\b|ОТКЛ ЭМО|跳(?!位)"),
    ),
    (
        "breaker",
        True,
        re.compile(r"(^|\s)52|BREAKER|\b(CB|BKR|DJ)\d*\b|DISJ|INTERRUPTOR|XCBR|\bРП[ОВ]|开关位置|[跳合]位"),
    ),
    ("pickup", True, re.compile(r"PKP\b|PICK ?(ED )?UP|\bSTART|\bSTR\b|PARTIDA|ARRANQUE|ANREG|ПУСК|启动")),
    ("pickup", True, re.compile(r"^(M\dP|Z\d[PG]|(50|51|67)[ABCGNPQS]\d?|87L[ABCGQ]?|TD21[PG]|T[DW]32F|TW87)$")),
    ("trip", False, re.compile(r"\b(OP|TR|OPERATED?)\b|ATUA|СРАБ|动作")),
    ("pickup", False, re.compile(r"\b[ПИ]О\b")),
)
"""A role, whether the name leaves no doubt of it, and the name. The first that matches holds."""

_changes: WeakKeyDictionary[Record, tuple["StatusChange", ...]] = WeakKeyDictionary()


@dataclass(frozen=True)
class StatusChange:
    time_s: float
    """Of the first sample in the new state, from the record's first."""
    index: int
    name: str
    on: bool


def status_changes(record: Record) -> tuple[StatusChange, ...]:
    """In order of time."""
    if record not in _changes:
        times_s, found = record.times_s() if record.status_channels else np.empty(0), []
        for index, status in enumerate(record.status_channels):
            samples = np.flatnonzero(status.values[1:] != status.values[:-1])[:MAX_CHANGES] + 1
            found += [StatusChange(float(times_s[k]), index, status.name, bool(status.values[k])) for k in samples]
        _changes[record] = tuple(sorted(found, key=lambda change: change.time_s))
    return _changes[record]


@lru_cache(maxsize=4096)
def role_by_name(name: str) -> tuple[StatusRole | None, bool]:
    """What a channel is, and whether its name leaves no doubt of that."""
    words = " ".join(re.split(r"[\W_]+", name.upper())).strip()
    if _NOT_PROTECTION.search(words):
        return None, False
    return next(((role, plain) for role, plain, pattern in _NAMES if pattern.search(words)), (None, False))
