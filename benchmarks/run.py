"""Prints the table in docs/benchmarks.md: `python benchmarks/run.py [GROUP...]`."""

import importlib
import logging
import sys
import tempfile
from pathlib import Path

GROUPS = ("commands", "reports", "countries", "reading", "trends", "national", "grids", "cohorts")

if __name__ == "__main__":
    logging.getLogger("fracture_burden").disabled = True
    print("| Work | Target | Measured |\n|---|---|---|")
    for group in sys.argv[1:] or GROUPS:
        with tempfile.TemporaryDirectory() as folder:
            for row in importlib.import_module(group).rows(Path(folder)):
                print("|", " | ".join(row), "|", flush=True)
