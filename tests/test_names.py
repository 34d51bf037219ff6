import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_class_name_is_defined_twice():
    files = defaultdict(list)
    for path in (path for package in ("algorithms", "app", "widgets") for path in (ROOT / package).rglob("*.py")):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.ClassDef):
                files[node.name].append(path.relative_to(ROOT).as_posix())
    assert len(files) > 100 and {name: paths for name, paths in files.items() if len(paths) > 1} == {}
