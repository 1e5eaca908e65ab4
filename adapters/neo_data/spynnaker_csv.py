"""The CSV that sPyNNaker's `Population.write_data` writes: paragraphs with empty lines between.

The first describes the population. Then each segment has one, and each recorded variable two: its
times, and its values below a row of the recorded indices.
"""

import csv
import io
import re
from functools import partial

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.neo_data.files import read_neo_files
from pynn_neuromap.adapters.neo_data.recording import Recording, Train, split_trains
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.text.lines import whole_text
from pynn_neuromap.adapters.reading.text.names import ms_per_unit

_PARAGRAPH = re.compile(r"(?m)^(?:segment_number|spikes|matrix|event),")


def _recordings(file: InputFile, evidence: Evidence) -> list[Recording] | None:
    text = re.sub(r"(?m),+$", "", whole_text(file, evidence))  # a spreadsheet pads the rows
    if "\n\n" in text[: text.find("description")]:  # on Windows, each line may end twice
        text = text.replace("\n\n", "\n")
    starts = [found.start() for found in _PARAGRAPH.finditer(text, text.find("\nfirst_id,"))]
    start = 0
    try:
        about = _entries(text[: min(starts, default=len(text))])
        block = {key: float(about[key]) for key in ("size", "first_id", "dt")}
        segments: list[list[Train]] = []
        for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
            if text.startswith("segment_number", start):
                segments.append([])
            elif text.startswith("spikes", start):
                segments[-1] += _trains(text[start:end], about["population"])
    except (ValueError, KeyError, IndexError, csv.Error) as error:
        where = f"{file}, line {text.count(chr(10), 0, start) + 1:,}"
        cause = f"the part that starts here is not as sPyNNaker writes it ({str(error)[:100]})"
        evidence.unreadable(str(file), cause, where)
        return None
    return [Recording(segments, {**block, "label": about["population"]})]


def _entries(paragraph: str) -> dict[str, str]:
    rows = list(csv.reader(io.StringIO(paragraph)))
    return {row[0]: row[1] for row in reversed(rows) if len(row) > 1}


def _trains(text: str, label: str) -> list[Train]:
    head, _, values = text.partition("\n\n")
    about = _entries(head)
    window = _ms(about["t_start"]), _ms(about["t_stop"])
    indices, _, rows = values.partition("\n")
    if not text.endswith("\n\n"):
        raise ValueError("it is cut short")
    recorded = np.array(indices.split(",") if indices[:1].isdecimal() else [], np.int64)
    spikes = np.zeros((0, 2))
    if rows.strip():
        spikes = pd.read_csv(io.StringIO(rows), header=None, dtype=float).to_numpy()
    if spikes.shape[1] != 2 or not np.isin(spikes[:, 0], recorded).all() or not (spikes >= 0).all():
        raise ValueError("a row is not a recorded neuron and a time")
    own = {"source_population": label, "source_index": recorded}
    return split_trains(spikes[:, 1], spikes[:, 0].astype(np.int64), recorded, window, own)


def _ms(quantity: str) -> float:
    number, _, unit = quantity.partition(" ")
    if (scale := ms_per_unit(unit or "ms")) is None:
        raise ValueError(f"{quantity!r} is no time")
    return float(number) * scale


read_files = partial(read_neo_files, _recordings)
