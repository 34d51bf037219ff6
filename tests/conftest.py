import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["LANGUAGE"] = "en"
# Tests must not see or change the user's settings, caches and recovery files.
os.environ["SURGELAB_HOME"] = (_home := tempfile.TemporaryDirectory(prefix="surgelab-tests-")).name

pytest_plugins = ["support.window", "support.plots"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_unconfigure():
    _home.cleanup()


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "corpus").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder
