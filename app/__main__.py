"""Lets `python -m surgelab` stand for the `surgelab` command."""

from surgelab.cli import main

if __name__ == "__main__":
    main()
