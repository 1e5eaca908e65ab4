"""Repeat the papers' experiments, and write README.md beside this file.

    python benchmarks/reproductions FOLDER

The folder holds the five CARLsim networks in carlsim/, and NeuCoNS's two matrices in neucons/.
Scotch must be installed.
"""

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
HEAD = """\
# The papers' figures beside ours

`python benchmarks/reproductions FOLDER` writes this page, which [the manual](../../docs/reproductions.md) sums up.
`FOLDER` holds five CARLsim networks in `carlsim`, and NeuCoNS's two matrices in `neucons`.
Times are from 2 cores of an AMD EPYC. A ratio is ours over the paper's.

The microcircuits are those of Potjans and Diesmann, with drawn synapses and spike counts. None of these runs is
simulated, and the figures from real boards are the papers'. Those of the older papers run on plain cores, `synapse_cores=0`.
"""


def main(folder):
    sections = (
        HEAD,
        ghost.section(),
        boards.section(),
        lodia.section(),
        sneap.section(folder / "carlsim"),
        kleijnen.section(folder / "neucons"),
        urgese.section(),
        peres.section(),
    )
    PAGE.write_text("\n".join(sections))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
