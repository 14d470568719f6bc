"""Rewrites the generated blocks of the README and the docs: `python docs/generate.py [BLOCK...]`.

A block stands between `<!-- generated: NAME -->` and `<!-- end -->`.
"""

import logging
import re
import sys
from pathlib import Path

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

from docs.blocks import measured, policies, reference, trends

BLOCKS = reference.BLOCKS | measured.BLOCKS | policies.BLOCKS | trends.BLOCKS
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"<!-- generated: ([\w-]+) -->\n(.*?)<!-- end -->", re.DOTALL)


def rewritten(match, wanted):
    name = match[1]
    if name not in wanted:
        return match[0]
    try:
        return f"<!-- generated: {name} -->\n{BLOCKS[name]()}\n<!-- end -->"
    except FileNotFoundError as error:
        print(f"{name} is left as it is: {error}", file=sys.stderr)
        return match[0]


if __name__ == "__main__":
    logging.getLogger("fracture_burden").disabled = True
    for page in PAGES:
        text = BLOCK.sub(lambda match: rewritten(match, sys.argv[1:] or BLOCKS), page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")
