"""Lets `python -m kidneyfair` run the command."""

from kidneyfair.cli import main

if __name__ == "__main__":
    main()
