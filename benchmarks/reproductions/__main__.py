"""Repeat the papers' experiments, and write README.md beside this file.

    python benchmarks/reproductions FOLDER [ghost | boards | lodia | sneap | kleijnen | ...]

The folder holds the five CARLsim networks in carlsim/, and NeuCoNS's two matrices in neucons/.
Scotch must be installed.
"""

import re
import sys
from pathlib import Path

import boards
import ghost
import kleijnen
import lodia
import peres
import sneap
import urgese

PAGE = Path(__file__).with_name("README.md")
SECTIONS = {
    "ghost": lambda _: ghost.section(),
    "boards": lambda _: boards.section(),
    "lodia": lambda _: lodia.section(),
    "sneap": lambda folder: sneap.section(folder / "carlsim"),
    "kleijnen": lambda folder: kleijnen.section(folder / "neucons"),
    "urgese": lambda _: urgese.section(),
    "peres": lambda _: peres.section(),
}


def by_heading(text):
    return {
        part.partition("\n")[0]: part.strip() for part in re.split(r"(?m)^(?=## )", text) if part
    }


def main(folder, names):
    """Each section is written as it ends, since all of them take half an hour."""
    for name in names:
        renewed = by_heading(SECTIONS[name](folder))
        PAGE.write_text("\n\n".join((by_heading(PAGE.read_text()) | renewed).values()) + "\n")
        print(name, flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= SECTIONS.keys():
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:] or SECTIONS)
