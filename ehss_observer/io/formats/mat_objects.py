"""MATLAB's and Simulink's own objects as plain trees, by way of `mat-io`."""

from typing import Any, NamedTuple

import numpy as np

from ehss_observer.io.formats.library import quiet, reason
from ehss_observer.io.formats.timing import set_origin
from ehss_observer.io.table import Source

_DEEPEST = 24
_WAY_OUT = (
    "In Simulink, set the save format to 'Structure With Time' and save the struct itself; or save"
    " each object's Time and Data as plain vectors."
)


class Opaque(NamedTuple):
    """An object that is not read. `why` follows the file's name in a sentence."""

    why: str = ""


class Measured(NamedTuple):
    array: np.ndarray
    unit: str


def load_objects(source: Source, names: list[str] | None, streams: Any = None) -> dict[str, Any]:
    """The variables `names`, or all. `streams` has the signals that Simulink logged to the file."""
    try:
        with quiet():
            import matio

            loaded = matio.load_from_mat(source.path, variable_names=names, add_table_attrs=True)
            plain = _Plain(source, streams)
            tree = {name: plain(value, 0) for name, value in loaded.items() if name[:2] != "__"}
        if any(isinstance(node, dict | list) for node in tree.values()):
            return tree
        cause = "are of no known kind"
    except ImportError:
        cause = "need the `matlab-objects` extra: `pip install mat-io`, on Python 3.11 or newer"
    except Exception as error:  # their layout is not published, and changes with MATLAB's version
        cause = f"cannot be read: {reason(error)}"
    kinds = "a timeseries, Dataset, SimulationOutput or table"
    return {"": Opaque(f"holds objects, such as {kinds}, which {cause}. {_WAY_OUT}")}


class _Plain:
    def __init__(self, source: Source, streams: Any) -> None:
        self._source, self._streams = source, streams

    def __call__(self, value: Any, depth: int) -> Any:
        if depth > _DEEPEST:
            return None
        if hasattr(value, "iloc"):
            return self._table(value)
        if hasattr(value, "properties"):
            value = value.properties
        if isinstance(value, dict):
            if "any" in value:
                # An object that saves itself has its properties in this one.
                return self(value["any"], depth + 1)
            return self._object(
                {k: self(v, depth + 1) for k, v in value.items() if k != "Metadata"}
            )
        if not isinstance(value, np.ndarray) or not value.size:
            return None
        if fields := value.dtype.names:
            items = [self({name: row[name] for name in fields}, depth + 1) for row in value.flat]
        elif value.dtype.kind == "O":
            items = [self(each, depth + 1) for each in value.flat]
        elif value.dtype.kind == "U":
            items = value.ravel().tolist()
        else:
            return self._seconds(np.squeeze(value))
        return items[0] if len(items) == 1 else items

    def _object(self, fields: dict[str, Any]) -> Any:
        """Told by its fields, as Simulink saves the same thing as an object or as a struct."""
        if "TimeInfo" in fields and "Data_" in fields:
            info = fields["TimeInfo"]
            times = fields.get("Time_") if info.get("Time_") is None else info["Time_"]
            if times is None:
                start, step = (_first(info, name, f"{name}_") for name in ("Start", "Increment"))
                times = start + step * np.arange(int(info["Length"]))
            unit = (fields.get("DataInfo") or {}).get("Units")
            # Simulink's To File block keeps the readings in a tsdata.StreamingStorage.
            stored = (fields.get("Storage_") or {}).get("Data")
            data = fields["Data_"] if stored is None else stored
            return _timeseries(times, info.get("Units"), data, unit)
        if fields.get("ElementType") == "timeseries":
            return self._streamed(fields)
        if "Values" in fields and "BlockPath" in fields:
            path = fields["BlockPath"]
            path = path.get("path") if isinstance(path, dict) else path
            name = fields.get("Name") or str(path[-1] if isinstance(path, list) else path or "")
            return {name.rpartition("/")[2].strip("<> "): fields["Values"]}
        if "Elements" in fields:
            return _by_name(fields["Elements"])
        if "Storage" in fields or "FileSignatures" in fields:
            return _first(fields, "Storage", "Data")
        return fields

    def _streamed(self, fields: dict[str, Any]) -> Any:
        def read(name: str, kind: str) -> Any:
            if fields.get(f"{name}R2") is None:
                return fields.get(name)
            stream = self._streams[str(int(fields[f"{name}R2"]))]
            values = stream["#data#"][()].view({"logical": "?", "single": "<f4"}.get(kind, kind))
            width = int(stream["#sampleSize#"][0]) // values.itemsize
            return np.squeeze(values[: int(stream["#length#"][0]) * width].reshape(-1, width))

        if fields.get("IsEmpty"):
            return None
        if (times := read("Time", "double")) is None:
            start, step, count = fields["CompressedTime"]
            times = start + step * np.arange(int(count))
        data = read("Data", fields["SignalAttributes"]["ClassName"])
        return _timeseries(times, fields.get("TimeUnits"), data, fields.get("DataUnits"))

    def _table(self, table: Any) -> dict[str, Any]:
        units = list(table.attrs.get("VariableUnits") or table.attrs.get("varUnits") or ())
        # A matrix in one variable has become several columns, so the units no longer line up.
        units = units if len(units) == table.shape[1] else [""] * table.shape[1]
        columns = {
            str(name): Measured(self._seconds(table[name].to_numpy()), str(unit))
            for name, unit in zip(table.columns, units, strict=True)
        }
        if table.index.dtype.kind in "mM":
            columns["time"] = Measured(self._seconds(np.asarray(table.index.values)), "s")
        return columns

    def _seconds(self, values: np.ndarray) -> np.ndarray:
        """Dates count from the first that the file has."""
        if values.dtype.kind == "M":
            values = values - np.datetime64(0, "s")
            if not self._source.origin:
                set_origin(self._source, np.nanmin(values / np.timedelta64(1, "s")), zoned=False)
            values = values - np.timedelta64(round(self._source.origin * 1e6), "us")
        return values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values


def _first(fields: dict[str, Any], *names: str) -> Any:
    return next((fields[name] for name in names if fields.get(name) is not None), None)


def _timeseries(times: Any, time_unit: Any, data: Any, unit: Any) -> dict[str, Measured]:
    return {"Time": Measured(times, _text(time_unit)), "Data": Measured(data, _text(unit))}


def _text(unit: Any) -> str:
    unit = _text(_first(unit, "Name", "Value")) if isinstance(unit, dict) else unit
    return unit if isinstance(unit, str) else ""


def _by_name(elements: Any) -> dict[str, Any]:
    """A Dataset's signals. One with no name, or with another's, also goes by its place."""
    named: dict[str, Any] = {}
    for place, element in enumerate(elements if isinstance(elements, list) else [elements], 1):
        single = isinstance(element, dict) and len(element) == 1
        name, values = next(iter(element.items())) if single else ("", element)
        named[name if name and name not in named else f"{name}#{place}"] = values
    return named
