import importlib
import pkgutil
from dataclasses import fields

from surgelab import algorithms


def parameter_classes():
    for found in pkgutil.walk_packages(algorithms.__path__, f"{algorithms.__name__}."):
        for name, value in vars(importlib.import_module(found.name)).items():
            if name.endswith("Parameters") and isinstance(value, type) and value.__module__ == found.name:
                yield value


def states_origin(field):
    return len(field.metadata) == 1 and any(field.metadata.get(kind) for kind in ("derived", "cited", "fitted"))


def test_every_parameter_states_its_origin():
    classes = list(parameter_classes())
    assert {"TriggerParameters", "TwoEndedParameters"} <= {cls.__name__ for cls in classes}
    assert [f"{cls.__name__}.{f.name}" for cls in classes for f in fields(cls) if not states_origin(f)] == []
