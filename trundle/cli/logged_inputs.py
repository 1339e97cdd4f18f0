"""`trundle run --input`: a log's columns as a model's inputs."""

import sys
from typing import TYPE_CHECKING, Any

import trundle as tr
from trundle.errors import ModelError, listed, unknown

if TYPE_CHECKING:
    from trundle.diagrams.model import Model


def logged_inputs(path: str, columns: str | None, model: "Model") -> tuple[dict[str, Any], float]:
    """A table for each input that has a column, and the log's last time."""
    import numpy as np

    from trundle.diagrams.units import in_base_units

    log = tr.read_log(path, _renamed(columns, model) if columns and "=" in columns else columns)
    tables = {}
    for name, entry in model.inputs.items():
        headings = entry.names(name)
        if not any(x in log or x.casefold() in map(str.casefold, log._table.texts) for x in headings):
            continue
        values, wanted = np.column_stack([log[x] for x in headings]), in_base_units(entry.variable.unit or "?")
        for index, heading in enumerate(headings):
            if wanted and (given := in_base_units(log.unit(heading) or "?")):
                if given.powers != wanted.powers:
                    raise ModelError(
                        f"{path} has {heading} in {log.unit(heading)}, but it takes {entry.variable.unit}."
                    )
                values[:, index] = (values[:, index] - wanted.offset) / wanted.factor
        known = ~np.isnan(values).any(axis=1)
        if not known.any():
            raise ModelError(f"The column {name} of {path} is empty. Fill it, or leave it out.")
        tables[name] = (log.time[known], values[known].reshape(-1, *entry.variable.shape))
    if not tables:
        raise ModelError(
            f"No column of {path} ({listed(log)}) is named like an input ({listed(model.inputs) or 'there is none'}). "
            "Say which drives which with --columns INPUT=COLUMN."
        )
    if left := [name for name in model.inputs if name not in tables]:
        print(f"trundle: {path} drives {listed(tables)}, and has no column for {listed(left)}.", file=sys.stderr)
    return tables, float(log.time[-1])


def _renamed(columns: str, model: "Model") -> dict[str, str]:
    pairs = {new.strip(): old.strip() for new, _, old in (x.partition("=") for x in columns.split(","))}
    known = [x for name, entry in model.inputs.items() for x in entry.names(name)]
    for name in pairs:
        if name.casefold() not in map(str.casefold, known):
            raise unknown(model.name, "free input", name, known, "Write --columns INPUT=COLUMN.")
    return pairs
