"""Trained networks as JSON files, and the user's cache of them."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from surgelab.algorithms.locators.neural.model import Purpose, model_from_json, model_to_json, purpose_of
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError, Progress, UnsuitedError, no_progress
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.pipeline import USUAL_FREQUENCY_HZ
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.files.atomic import replacing
from surgelab.formats.loading import naming
from surgelab.formats.text import read_text
from surgelab.storage.user_folders import user_folder
from surgelab.version import VERSION


def read_model(path: str | Path) -> dict[str, Any]:
    text = read_text(path)
    with naming(path):
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(Message("it is not a SurgeLab network, which is a JSON file")) from error
        return model_to_json(model_from_json(data))


def write_model(model: Mapping[str, Any], path: str | Path) -> None:
    with replacing(Path(path), lambda old: bool(read_model(old))) as partial:
        partial.write_text(json.dumps(dict(model)) + "\n", encoding="utf-8")


def train_model(line: Line, purpose: Purpose, seed: int = 0, progress: Progress = no_progress) -> dict[str, Any]:
    """Trains a network, and keeps it as the one for this line and rate."""
    from surgelab.algorithms.locators.neural.training import train

    model = model_to_json(train(line, purpose, seed, progress))
    # A cache that cannot be written costs only the time to train again.
    with suppress(InputError, OSError):
        (cached := _cached_path(line, purpose)).unlink(missing_ok=True)
        write_model(model, cached)
    return model


def purpose_for(analysis: Analysis) -> tuple[Line, Purpose]:
    """What a network for this event must be trained for: the first ticked terminal with voltages."""
    ticked = [setup for setup in analysis.terminals if setup.enabled]
    setup = next((setup for setup in ticked if setup.voltages or find_sets(setup.record).voltages), None)
    if analysis.line is None or setup is None:
        raise UnsuitedError(Message("Training needs the line, and a ticked terminal whose record has voltages."))
    if analysis.line.is_dc:
        raise UnsuitedError(Message("The neural network is for three-phase lines."))
    frequency_hz = analysis.line.frequency_hz or setup.record.frequency_hz or USUAL_FREQUENCY_HZ
    return analysis.line, purpose_of(analysis.line, setup.name, setup.record.rate_hz, frequency_hz)


def with_model(analysis: Analysis, progress: Progress = no_progress) -> Analysis:
    """The analysis with a network: its own, else the cache's, else a new one. The method explains any that is unfit."""
    if analysis.model is not None:
        return analysis
    try:
        line, purpose = purpose_for(analysis)
    except UnsuitedError:
        return analysis
    with suppress(InputError, OSError):
        return replace(analysis, model=read_model(_cached_path(line, purpose)))
    return replace(analysis, model=train_model(line, purpose, progress=progress))


def _cached_path(line: Line, purpose: Purpose) -> Path:
    """Named by all that training reads, and by the release, whose simulator may differ."""
    sections = [replace(section, towers=()) for section in line.sections]
    digest = hashlib.sha256(repr((VERSION, sections, line.terminals, purpose)).encode()).hexdigest()
    return user_folder("models") / f"{digest[:24]}.json"
