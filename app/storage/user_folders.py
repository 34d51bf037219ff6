"""Where SurgeLab keeps its own files. SURGELAB_HOME moves them all into one folder."""

import os
from pathlib import Path

import platformdirs


def user_folder(purpose: str) -> Path:
    """A folder of the user's for `settings`, `models` or `recovery`, made if need be."""
    folder = Path(os.environ.get("SURGELAB_HOME") or platformdirs.user_data_dir("SurgeLab", appauthor=False)) / purpose
    folder.mkdir(parents=True, exist_ok=True)
    return folder
