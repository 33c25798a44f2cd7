"""The ${VARIABLES} without which an API process would work out other figures than the collector."""

import re
from collections.abc import Iterator, Mapping

from service.plant.document import Entry, parse


def figure_variables(text: str, environment: Mapping[str, str]) -> dict[str, str]:
    """Not those of alerts, nor those by which a device is reached: that is where the secrets are."""
    if "${" not in text:  # A large file takes seconds to parse.
        return {}
    sections = parse(text, "plant file", environment).mapping()
    wanted = [entry for name, entry in sections.items() if name not in ("alerts", "devices")]
    for device in sections["devices"].mapping().values() if "devices" in sections else ():
        keys = device.mapping()
        is_file = "protocol" in keys and keys["protocol"].one_of(["file"])
        wanted += [entry for key, entry in keys.items() if is_file or key in ("protocol", "points", "profile")]
    return {name: environment[name] for entry in wanted for name in _names(entry) if name in environment}


def _names(entry: Entry) -> Iterator[str]:
    yield from re.findall(r"\$\{(\w+)", entry.written or "")
    if isinstance(entry.content, dict | list):
        for each in entry.content.values() if isinstance(entry.content, dict) else entry.content:
            yield from _names(each)
