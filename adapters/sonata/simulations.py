"""Follow configs from one to another, and choose one simulation where a folder holds several."""

from contextlib import suppress
from pathlib import Path

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.sonata.config import Config, add_document
from pynn_neuromap.adapters.sonata.document import Document, as_input, read_document
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.wording import join_names

_SECTIONS = {"networks", "network", "simulation", "run"}
_DEFAULT_CIRCUIT = "circuit_config.json"  # libsonata's


def read_configs(files: list[InputFile], evidence: Evidence, are_alone: bool) -> Config:
    """Read one simulation's configs: from these, and from the ones that they name.

    They `are_alone` if the user gave no other file.
    """
    documents = _Documents(evidence, are_alone)
    for file in files:
        documents.open(file)
    chains = [documents.chain(each) for each in documents.tops()]
    chosen: list[Document] = []
    others = []
    for chain in sorted(chains, key=lambda each: _rank(each, evidence)):
        new = [each for each in chain if each not in chosen]
        if _is_rival(new, chosen):
            others.append(chain)
        else:
            chosen += new
    config = Config()
    for document in sorted(chosen, key=lambda each: "run" in each.content):
        documents.warn_of_lost_links(document)
        add_document(document, config, evidence)
    _leave_out(others, chosen, config, evidence)
    config.unused = {path: why for path, why in config.unused.items() if path not in config.files}
    config.files = [path for path in config.files if path.suffix != ".json"]
    return config


class _Documents:
    """All configs that were given or named, each read once."""

    def __init__(self, evidence: Evidence, are_alone: bool) -> None:
        self.evidence, self.are_alone = evidence, are_alone
        self.by_path: dict[Path, Document | None] = {}

    def open(self, file: InputFile) -> Document | None:
        if (path := file.path.resolve()) not in self.by_path:
            document = self.by_path[path] = read_document(file, self.evidence)
            if document and not document.content.keys() & _SECTIONS:
                self.by_path[path] = None
                remedy = "Give a config that has `networks` or `run`" * file.is_named
                file.pass_over(self.evidence, "JSON, but no SONATA config", remedy)
        return self.by_path[path]

    def chain(self, top: Document) -> list[Document]:
        """Return a config and all that it leads to."""
        chain = [top]
        for document in chain:
            for path in filter(None, self._links(document).values()):
                if (linked := self.open(as_input(path))) and linked not in chain:
                    chain.append(linked)
        is_placed = any(each.content.keys() & {"networks", "network"} for each in chain)
        if not is_placed and not any(
            d.file.is_named and "networks" in d.content for d in self.tops()
        ):
            chain += filter(None, [self._default_circuit(top)])
        return chain

    def _default_circuit(self, simulation: Document) -> Document | None:
        if path := simulation.find(_DEFAULT_CIRCUIT, may_search=False):
            return self.open(as_input(path))
        beside = list(simulation.file.path.parent.glob("*circuit*.json"))
        if len(beside) != 1 or not (self.are_alone and beside[0].is_file()):
            return None
        text = f"it names no network, so that of {beside[0].name} is used."
        self.evidence.assume(text, str(simulation.file))
        return self.open(InputFile(beside[0], is_named=False))

    def tops(self) -> list[Document]:
        return list(filter(None, self.by_path.values()))

    def warn_of_lost_links(self, document: Document) -> None:
        for name, path in self._links(document).items():
            if path is None:
                text = f"it names {name[:300]}, which is not there. Add that config."
                self.evidence.warn(text, str(document.file))

    def _links(self, document: Document) -> dict[str, Path | None]:
        names = (document.content.get(key) for key in ("network", "simulation"))
        return {name: document.find(name) for name in names if isinstance(name, str)}


def _rank(chain: list[Document], evidence: Evidence) -> tuple[object, ...]:
    """Put first what the user named, then the whole and the recorded, then the plainly named."""
    file = chain[0].file
    has_run = any("run" in each.content for each in chain)
    return (
        not file.is_named,
        len(file.path.parts),
        not has_run,
        -len(chain),
        not _described(chain, evidence).has_output,
        len(file.path.name),
    )


def _is_rival(new: list[Document], chosen: list[Document]) -> bool:
    """Say whether these configs give a second run, or a second circuit that nobody asked for."""

    def both_have(key: str) -> bool:
        return all(any(key in each.content for each in side) for side in (new, chosen))

    return both_have("run") or (both_have("networks") and not new[0].file.is_named)


def _described(chain: list[Document], evidence: Evidence) -> Config:
    """Return what some configs say, with no word to the user."""
    config, aside = Config(), Evidence(evidence.options)
    for document in chain:
        with suppress(InputError):
            add_document(document, config, aside)
    return config


def _leave_out(
    others: list[list[Document]], chosen: list[Document], config: Config, evidence: Evidence
) -> None:
    rivals = []
    for chain in others:
        other, top = _described(chain, evidence), chain[0].file
        for document in chain:
            if document not in chosen:
                evidence.skipped(str(document.file), "the config of another simulation")
        config.unused |= dict.fromkeys(other.files, f"only {top} names it")
        is_copy = set(other.files) <= set(config.files) and other.window_ms == config.window_ms
        rivals += [] if is_copy else [top]
    if rivals:
        evidence.warn(
            f"There are several SONATA simulations or circuits. That of {chosen[0].file} is read, "
            f"and not {join_names(rivals, 4)}. To read another, give its config alone."
        )
