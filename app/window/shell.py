"""What the window's own menus and tools need of it, beyond what it offers to every part."""

from typing import Protocol

from surgelab.window.controller import Controller
from surgelab.window.document import Document
from surgelab.window.host import Host
from surgelab.window.status import Status
from surgelab.window.workers import Workers
from surgelab.window.workspace import Workspace


class Shell(Host, Protocol):
    workers: Workers
    controller: Controller
    workspace: Workspace
    status: Status

    def open_document(self, document: Document | None) -> bool:
        """None goes back to the welcome page. False where the user chose to stay with unsaved work."""

    def load_parts(self) -> None:
        """Installs at once the parts that are still waiting for an idle moment."""

    def set_miles(self, miles: bool) -> None:
        """Shows every distance in miles or in kilometres, and remembers the choice."""
