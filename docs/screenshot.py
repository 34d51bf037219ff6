"""Makes docs/window.png from the first example: python docs/screenshot.py [OUT.png]"""

import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from surgelab.window.main_window import MainWindow


def main(target: Path) -> None:
    application = QApplication([])
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    window.opening.open_example(window.examples[0])

    def take_when_ready() -> None:
        if window.workers.idle and window.workspace.method.table.isVisible():
            application.exit(0 if window.grab().save(str(target)) else 1)

    timer = QTimer(interval=200)
    timer.timeout.connect(take_when_ready)
    timer.start()
    status = application.exec()
    window.close()
    sys.exit(status)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["SURGELAB_HOME"] = home
        main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("window.png"))
