"""Sets up a private environment in .venv, if need be, and runs SurgeLab from it.

python installer/run.py              open the window
python installer/run.py ARGUMENTS    run `surgelab ARGUMENTS`
python installer/run.py test [...]   run the tests; anything further goes to pytest
python installer/run.py setup        only set up, with the tools for testing and checking
python installer/run.py bundle       build the desktop bundle in dist/
python installer/run.py catalogue    gather the text for translators; name a language to start its file
"""

import signal
import sys

OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
"""For a later one, some of the packages have no wheels yet."""
EXTRAS = {"test": "test", "setup": "test", "bundle": "bundle"}


def python_notice(version: "tuple[int, int]") -> str:
    if OLDEST_PYTHON <= version <= NEWEST_PYTHON:
        return ""
    oldest, newest, this = (".".join(map(str, each)) for each in (OLDEST_PYTHON, NEWEST_PYTHON, version))
    return f"SurgeLab needs Python {oldest} to {newest}, and this is {this}. Install one of those, and use it."


def main() -> int:
    unsuited = python_notice(sys.version_info[:2])
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(unsuited)
    # An older Python could not even parse these.
    import system_packages
    from environment import ROOT, python, say, set_up

    arguments = sys.argv[1:]
    task = arguments[0] if arguments else "open"
    set_up(EXTRAS.get(task), unsuited)
    advice = system_packages.ensure_qt_libraries() if task == "open" or task in EXTRAS else ""
    # Ctrl+C is for the program that is run, which then ends in its own way.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    if task == "setup":
        code = 0
    elif task == "test":
        code = python("-m", "pytest", "-n", "auto", "--dist", "worksteal", *arguments[1:], folder=ROOT)
    elif task == "bundle":
        code = python(str(ROOT / "installer" / "bundle.py"), folder=ROOT)
    elif task == "catalogue":
        code = python(str(ROOT / "installer" / "catalogue.py"), *arguments[1:])
    else:
        code = python("-m", "surgelab", *arguments)
    # Last, so that it is not lost above the failure that it explains.
    if advice:
        say(advice)
    return code


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Stopped. The next run goes on from here.")
