"""Sort the input files by format, with a workbook's sheets and the files that configs name."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.formats import Format, format_of, is_sonata_config
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile, MissingExtraError
from pynn_neuromap.adapters.reading.options import matches
from pynn_neuromap.adapters.reading.text.lines import is_text


class SortedFiles:
    """The files to read, by format."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.all: list[InputFile] = []
        self.by_format: dict[Format, list[InputFile]] = defaultdict(list)
        self.unopened: list[tuple[InputFile, MissingExtraError]] = []
        self.sonata_config: Any = None

    def add(self, file: InputFile, known_format: Format | None = None) -> None:
        self.all.append(file)
        try:
            kind = known_format or format_of(file, self.evidence)
            if kind == "workbook":
                from pynn_neuromap.adapters.tables.binary_files import sheets_of

                for sheet in sheets_of(file, self.evidence):
                    self.add(sheet)
            elif kind is not None:
                self.by_format[kind].append(file)
        except MissingExtraError as error:
            self.unopened.append((file, error))

    def add_all(self, found: list[InputFile]) -> None:
        """Add some files, and those that SONATA's configs among them name and do not rule out."""
        configs = [file for file in found if is_sonata_config(file)]
        if not configs:
            for file in found:
                self.add(file)
            return
        from pynn_neuromap.adapters.sonata.document import as_input
        from pynn_neuromap.adapters.sonata.simulations import read_configs

        evidence = self.evidence
        config = self.sonata_config = read_configs(configs, evidence, configs == found)
        files = {file.path.resolve(): file for file in found}
        files |= {path: as_input(path) for path in config.files if path not in files}
        settled = {Path(each.name).resolve() for each in evidence.inputs}
        played = {each.path for each in config.inputs}
        for path, file in files.items():
            if path in settled:
                continue
            if any(matches(pattern, file.path) for pattern in evidence.options.skip):
                evidence.skipped(str(file), "left out by --skip")
            elif path in config.unused and not file.is_named:
                evidence.skipped(str(file), config.unused[path])
            else:
                self.add(file, "sonata" if path in played and is_text(file.head) else None)
