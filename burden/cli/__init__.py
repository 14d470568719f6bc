"""The command line: it parses, calls and prints."""

from burden.cli.commands import app, main

__all__ = ["app", "main"]
