"""Tables as NetworkX and NEST print them, rewritten line for line so that they read as others."""

import re
from dataclasses import replace

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.text.lines import head_text, whole_text
from pynn_neuromap.hardware.model.errors import InputError

_PROBE = 4096  # characters
# An edge and a dict of its attributes, as in: 0 1 {'weight': 0.5}
_EDGE = re.compile(r"(?m)^([^\s,;#]++)[ \t,;]([^\s,;]++)[ \t,;]\{(.*)\}[ \t]*$")
_ATTRIBUTES = ("weight", "delay_ms", "delay")
_RULE = re.compile(r"(?m)^[ \t]*+-{3,}+(?:[ \t]++-{3,}+)++[ \t]*$")
_GAP_IN_A_PRINT = re.compile(r"(?m)^[ \t]*(⋮|\.\.\.)")


def as_plain_table(file: InputFile, evidence: Evidence) -> InputFile:
    """Return the file, or a plain table with the same rows in the same lines."""
    start = head_text(file)[:_PROBE]
    first_row = re.search(r"(?m)^[^#\s].*", start)
    if first_row and _EDGE.match(first_row[0]):
        return replace(file, content=_edge_list(file, whole_text(file, evidence)).encode())
    if _RULE.search(start):
        return replace(file, content=_ruled(file, whole_text(file, evidence)).encode())
    return file


def _edge_list(file: InputFile, text: str) -> str:
    names = [name for name in _ATTRIBUTES if f"'{name}':" in text]
    values = "".join(rf"(?=.*?'{name}': (?:np\.\w+\()?([^,)}}]+))" for name in names)
    pattern = _EDGE.pattern.replace(r"\{(.*)\}", rf"\{{{values}.*\}}")
    text = re.sub(pattern, "\t".join(rf"\{n + 1}" for n in range(2 + len(names))), text)
    if bare := _EDGE.search(text):
        line = text.count("\n", 0, bare.start()) + 1
        raise InputError(
            f"{file}, line {line:,}: this edge lacks the {' or the '.join(names)} that others "
            "have. Give it to all edges, or write the list with data=False."
        )
    return "\t".join(["pre", "post", *names]) + "\n" + text


def _ruled(file: InputFile, text: str) -> str:
    if gap := _GAP_IN_A_PRINT.search(text):
        line = text.count("\n", 0, gap.start()) + 1
        raise InputError(
            f"{file}, line {line:,}: the print leaves rows out here. In NEST, set "
            "`connections.print_full = True` before printing, or save them as the manual shows."
        )
    return _RULE.sub("", text.replace("synapse model", "synapse_model", 1))
