"""The formats that we read: how a file's format is told from its content, and each one's reader.

To add a format, write a reader as in `matlab.py`, and import its module beside that one.
"""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress

from pynn_neuromap.adapters import matlab  # noqa: F401
from pynn_neuromap.adapters.carlsim.headers import kind_of
from pynn_neuromap.adapters.models.matrix import is_matrix
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile, import_extra
from pynn_neuromap.adapters.reading.options import for_file
from pynn_neuromap.adapters.reading.signatures import READERS_BY_SIGNATURE
from pynn_neuromap.adapters.reading.text.labels import find_corner
from pynn_neuromap.adapters.reading.text.lines import head_text, is_text
from pynn_neuromap.hardware.model.errors import InputError

Format = str | bytes  # a name below, or a signature
_HDF5, _ZIP, _OLD_OFFICE = b"\x89HDF\r\n\x1a\n", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FRAMES = (b"PAR1", b"ARROW1", b"FEA1")  # Parquet, and Feather 2 and 1
_PICKLE = re.compile(rb"\x80[\x02-\x05]|ccopy_?reg\n|c(neo|numpy)[\w.]*\n")
_PICKLE_SUFFIXES = (".pkl", ".pickle")
_EXTRAS = {".nix": "nixio", ".nir": "nir"}
_BINARY_SUFFIXES = (
    *(".h5", ".hdf5", ".nix", ".nir", ".mat", ".npz", ".parquet", ".feather", ".xlsx"),
    *_PICKLE_SUFFIXES,
)
_NOT_DATA_SUFFIXES = (
    *(".py", ".ipynb", ".md", ".rst", ".sh", ".sli", ".c", ".cpp", ".h", ".m", ".r", ".tex"),
    *(".log", ".json", ".yaml", ".yml", ".toml", ".cfg", ".ini", ".xml", ".html", ".svg", ".eps"),
    *(".pdf", ".rpt", ".swc", ".asc", ".hoc", ".mod", ".nml"),
)
_DATA_OF_OTHER_FORMATS = {
    **dict.fromkeys((".zip", ".tar", ".7z"), "Unpack it"),
    **dict.fromkeys((".ods", ".npy", ".nwb", ".mat"), "Save its synapses or spikes as CSV"),
}
_SEE_THE_MANUAL = "The manual's page on inputs lists the formats"
# The formats of text that are told by a pattern at or near their start, in the order of trial.
_TEXT_FORMATS = {
    "netlist": r'(?s)[^\w#{]{0,64}\{.*?"connected_to"\s*:',
    "matrix market": r"(?i)\s*%%?MatrixMarket\s",
    "spynnaker": r'population,.*\n+description,"',
    "graph": r"(?s)\s*<(?:.{0,2000}?<)?(graphml|gexf)\b"
    r"|(?-s:(?:\s*(?:Creator|Version|#).*\n){0,9})\s*graph\s*\[\s"  # GML
    r"|(?-s:#.*\n# GMT .*\n#)",  # NetworkX's adjacency list
}
_SONATA_CONFIG = re.compile(
    r'"(nodes_file|edges_file|tstop)"\s*:|"(network|simulation)"\s*:\s*"[^"]*\.json"'
    r'|"run"\s*:\s*\{[^{}]*"duration"'
)
_NEUCONS_CONFIG = re.compile(r"(?im)^\s*\[(sim settings|neural network|neuron mapping)\]")
_SONATA_TYPES = re.compile(r"(?i)\b(node|edge)_type_id\b")


def format_of(file: InputFile, evidence: Evidence) -> Format | None:
    """Return one of `reading_order`, or "workload", "workbook", "matrix" or "netlist".

    Any other file is accounted for here.
    """
    head, suffix = file.head, file.plain.suffix.lower()
    if file.content is not None:
        return _table_format(file, evidence)
    for signature in READERS_BY_SIGNATURE:
        if head.startswith(signature):
            return signature
    if kind_of(file):
        return "carlsim"
    if head.startswith(_HDF5):
        return _hdf5_format(file, evidence)
    if head.startswith(_FRAMES) and (suffix in _BINARY_SUFFIXES or not is_text(head)):
        import_extra("pyarrow", file)
        return "frame"
    is_workbook = suffix in (".xlsx", ".xlsm", ".xls")
    if is_workbook and head.startswith((_ZIP, _OLD_OFFICE)):
        return "workbook"
    if head.startswith(_ZIP) and suffix not in (".docx", ".pptx", ".ods", ".zip", ".pt", ".pth"):
        return _zip_format(file, evidence)
    if _PICKLE.match(head) or (suffix in _PICKLE_SUFFIXES and head):
        return "pickle"
    if file.is_compressed and not head:
        file.on_disk(evidence)  # which says so if it is damaged
    if suffix == ".npz" and file.is_named:
        return "workload"
    if is_text(head) and suffix not in _BINARY_SUFFIXES:
        text = head_text(file)
        for name, pattern in _TEXT_FORMATS.items():
            if re.match(pattern, text):
                return name
        if suffix == ".adjlist":
            return "graph"
        if file.is_named and is_neucons_config(file):
            raise InputError(f"{file}: NeuCoNS's settings are a sweep. Use `neuromap sweep`.")
        if suffix not in _NOT_DATA_SUFFIXES or for_file(evidence.options.columns, file.path):
            return "sonata" if _SONATA_TYPES.search(text[:1024]) else _table_format(file, evidence)
    _pass_over(file, suffix, evidence)
    return None


def is_sonata_config(file: InputFile) -> bool:
    """Say whether a file is JSON with a key of SONATA's configs."""
    if b"{" not in file.head[:64] or not is_text(file.head):
        return False
    text = head_text(file)
    return "{" in text[:16] and bool(_SONATA_CONFIG.search(text))


def is_neucons_config(file: InputFile) -> bool:
    """Say whether a file has the sections of NeuCoNS's config.ini."""
    return bool(_NEUCONS_CONFIG.search(head_text(file)))


def _table_format(file: InputFile, evidence: Evidence) -> str:
    text = head_text(file)
    if for_file(evidence.options.columns, file.path) or not is_matrix(text, file.is_short):
        return "text"
    return "text" if find_corner(text + "\n" * file.is_short) else "matrix"


def reading_order() -> list[Format]:
    """Return the formats, with those that declare populations before those that refer to them."""
    declaring: list[Format] = ["carlsim", "sonata", "nir", "nir data", "pickle", "nix", "spynnaker"]
    return [*declaring, *READERS_BY_SIGNATURE, "sparse", "matrix market", "graph", "frame", "text"]


def reader_of(name: Format) -> Callable[..., None]:
    """Import the reader of one format, and of no other."""
    if isinstance(name, bytes):
        return READERS_BY_SIGNATURE[name]
    reader: Callable[..., None]
    match name:
        case "carlsim":
            from pynn_neuromap.adapters.carlsim.read import read_files as reader
        case "sonata":
            from pynn_neuromap.adapters.sonata.read import read_files as reader
        case "nir":
            from pynn_neuromap.adapters.nir_graph.read import read_files as reader
        case "nir data":
            from pynn_neuromap.adapters.nir_graph.recorded import read_files as reader
        case "pickle":
            from pynn_neuromap.adapters.neo_data.files import read_pickles as reader
        case "nix":
            from pynn_neuromap.adapters.neo_data.files import read_nix as reader
        case "spynnaker":
            from pynn_neuromap.adapters.neo_data.spynnaker_csv import read_files as reader
        case "sparse":
            from pynn_neuromap.adapters.graphs import read_sparse_files as reader
        case "matrix market":
            from pynn_neuromap.adapters.graph_files import read_matrix_market as reader
        case "graph":
            from pynn_neuromap.adapters.graph_files import read_graphs as reader
        case "frame":
            from pynn_neuromap.adapters.tables.binary_files import read_frames as reader
        case _:
            from pynn_neuromap.adapters.tables.text_files import read_text_files as reader
    return reader


def _pass_over(file: InputFile, suffix: str, evidence: Evidence) -> None:
    is_ours = suffix in (*_BINARY_SUFFIXES, ".gdf", ".csv", ".tsv") or (
        suffix == ".dat" and re.match(r"(sim|spk|conn)_|.*-\d+-\d+\.", file.plain.name)
    )
    if is_ours and not file.head.startswith(b"MATLAB"):
        cause = "its start is not that of its format" if file.head else "the file is empty"
        evidence.unreadable(str(file), cause, f"{file}, offset 0")
    elif suffix == ".py":
        file.pass_over(evidence, "a script", "To simulate it, use `neuromap run`" * file.is_named)
    else:
        may_be_data = suffix in (".txt", ".dat") or (
            file.looks_like_data and suffix in (".json", ".xml", ".nml", ".yaml", ".bin", "")
        )
        remedy = _DATA_OF_OTHER_FORMATS.get(
            suffix, _SEE_THE_MANUAL * (file.is_named or may_be_data)
        )
        file.pass_over(evidence, "not a format that we read", remedy)


def _hdf5_format(file: InputFile, evidence: Evidence) -> str | None:
    if (suffix := file.plain.suffix.lower()) in _EXTRAS:
        import_extra(_EXTRAS[suffix], file)
    h5py = import_extra("h5py", file)
    path = file.on_disk(evidence)
    try:
        with h5py.File(path, "r") as content:
            names = set(content)
            is_nix = content.attrs.get("format") in ("nix", b"nix")
            is_nir_data = content.attrs.get("__type__") == "NIRGraphData"
            is_sonata = any(
                isinstance(content.get(name), h5py.Group) for name in ("nodes", "edges", "spikes")
            )
    except Exception as error:  # HDF5 meets damage with errors of every kind
        where = f"{file}, offset {path.stat().st_size:,}" if "truncated" in str(error) else ""
        evidence.unreadable(str(file), f"the HDF5 file is cut or corrupt ({error})", where)
        return None
    if is_nix or is_nir_data or "node" in names:
        import_extra(_EXTRAS[".nix" if is_nix else ".nir"], file)
        return "nix" if is_nix else "nir data" if is_nir_data else "nir"
    if is_sonata:
        return "sonata"
    # SONATA's folders also hold reports of voltages, and morphologies.
    is_known = names & {"report", "mapping", "ecp", "points", "structure"}
    remedy = _SEE_THE_MANUAL * (file.is_named or not is_known)
    file.pass_over(evidence, "HDF5 with no network or spikes of SONATA, NIX or NIR", remedy)
    return None


def _zip_format(file: InputFile, evidence: Evidence) -> str | None:
    with (
        suppress(zipfile.BadZipFile, ValueError, NotImplementedError),
        zipfile.ZipFile(file.path) as archive,
    ):
        names = set(archive.namelist())
        if {"format.npy", "shape.npy", "data.npy"} <= names:
            return "sparse"
        if not (file.is_named or names & {"population_names.npy", "pre.npy"}):
            remedy = "Save its synapses or spikes as CSV" * (file.plain.suffix.lower() == ".npz")
            file.pass_over(evidence, "an archive, but no workload or sparse matrix", remedy)
            return None
    return "workload"
