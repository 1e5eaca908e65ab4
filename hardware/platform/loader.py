"""Platforms from TOML: a built-in one by name, or a user's file on top of one."""

import codecs
import tomllib
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from pynn_neuromap.hardware.model.errors import InputError, unknown_name_error
from pynn_neuromap.hardware.platform.description import FAMILIES, STATUSES, Platform, Provenance
from pynn_neuromap.hardware.platform.settings import SETTINGS, check_setting
from pynn_neuromap.hardware.support.arrays import is_whole

FORMAT_VERSION = 1
DEFAULT_PLATFORM = "spinnaker"
_BUILTIN = Path(__file__).parent / "builtin"
_HEADER_KEYS = ("format_version", "name", "description", "base")
_VALUE_KEYS = ("value", "unit", "source", "status")


def builtin_platforms() -> list[str]:
    """Return the names of the files in builtin/."""
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


def read_document(
    name_or_path: str, with_links: Callable[[dict[str, Any], Path], dict[str, Any]] | None = None
) -> dict[str, Any]:
    """Return the checked content of a TOML file. `with_links` reads an edge list that it names."""
    if name_or_path in builtin_platforms():
        path = _BUILTIN / f"{name_or_path}.toml"
    else:
        path = Path(name_or_path).expanduser()
        if path.suffix.lower() != ".toml" and not path.is_file():
            raise unknown_name_error("platform", name_or_path, builtin_platforms())
    try:
        content = deepcopy(_parsed(path.read_bytes()))
        if not content:
            raise InputError('it sets nothing. Add a setting, or a line such as base = "spinn5".')
        document = {
            "name": path.stem,
            **(with_links(content, path.parent) if with_links else content),
        }
        platform_from(document)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. Mend that line.") from None
    except RecursionError:
        raise InputError(f"{path}: its values are nested too deeply. Check the file.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return document


@lru_cache(32)
def _parsed(content: bytes) -> dict[str, Any]:
    return tomllib.loads(_decode(content))


def platform_from(document: Mapping[str, Any]) -> Platform:
    """Build a platform from a file's content; what it leaves out comes from its `base`."""
    version = document.get("format_version", 1)
    if not is_whole(version, 1) or version > FORMAT_VERSION:
        raise InputError(
            f"format_version is {version!r}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade pynn-neuromap."
        )
    name = str(document.get("name", "custom"))
    base_name = document.get("base", DEFAULT_PLATFORM)
    if base_name not in builtin_platforms():
        raise unknown_name_error("base platform", base_name, builtin_platforms())
    base = _family(base_name) if base_name in FAMILIES else platform_from(read_document(base_name))
    _check_names(base, document.keys() - set(_HEADER_KEYS), _HEADER_KEYS)
    return _with_entries(replace(base, name=name), document)


def with_settings(platform: Platform, settings: Mapping[str, Any], source: str) -> Platform:
    """Return the platform with some settings changed. `source` says who asked, for the report."""
    _check_names(platform, settings)
    values = {name: check_setting(name, value) for name, value in settings.items()}
    provenance = dict.fromkeys(values, Provenance(source, "user"))
    return replace(platform, provenance={**platform.provenance, **provenance}, **values)


@cache
def _family(name: str) -> Platform:
    document = tomllib.loads((_BUILTIN / f"{name}.toml").read_text(encoding="utf-8"))
    return _with_entries(Platform(name, name, {}), document)


def _with_entries(base: Platform, document: Mapping[str, Any]) -> Platform:
    values, provenance = {}, dict(base.provenance)
    for key in filter(document.__contains__, SETTINGS):
        values[key], provenance[key] = _read_entry(key, document[key], base.name)
    return replace(base, provenance=provenance, **values)


def _check_names(platform: Platform, names: Iterable[str], others: Iterable[str] = ()) -> None:
    for name in sorted(set(names) - platform.provenance.keys()):
        if name not in SETTINGS:
            raise unknown_name_error("setting", name, [*platform.provenance, *others])
        owners = [each for each in FAMILIES if name in _family(each).provenance]
        raise InputError(
            f"{platform.name} has no setting {name}. Leave it out, or use the platform "
            f"{' or '.join(owners)}."
        )


def _read_entry(name: str, entry: Any, platform_name: str) -> tuple[Any, Provenance]:
    """Read one setting: a bare value, or a table that adds its unit, source and status."""
    if not isinstance(entry, dict):
        entry = {"value": entry}
    for key in entry:
        if key not in _VALUE_KEYS:
            raise unknown_name_error(f"key in [{name}]:", key, _VALUE_KEYS)
    if "value" not in entry:
        raise InputError(f"[{name}] has no value. Add a line `value = ...`.")
    unit = SETTINGS[name].unit
    if entry.get("unit", unit) != unit:
        raise InputError(f"{name} is read in {unit!r}, not {entry['unit']!r}. Convert the value.")
    status = entry.get("status", "user")
    if status not in STATUSES:
        raise unknown_name_error(f"status of {name}:", status, STATUSES)
    source = str(entry.get("source", f"platform {platform_name}"))
    return check_setting(name, entry["value"]), Provenance(source, status)


def _decode(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    return text.replace("\r\n", "\n").replace("\r", "\n")
