"""Reads YAML into entries that know their line. Every scalar stays text: `no` and `007` mean what their key needs."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ruamel.yaml import YAML, MappingNode, Node, ScalarNode
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.reader import ReaderError

from connectors.files.text import decode
from service.plant.problems import PlantFileError, Problem, suggest

LARGEST_FILE = 2_000_000  # bytes
MOST_ENTRIES = 300_000  # With aliases written out.
DEEPEST_NESTING = 12

_NAME = re.compile(r"[^\W_][\w-]{0,62}")
_VARIABLE = re.compile(r"\$\{(\w+)(?::-([^}]*))?\}")


@dataclass
class Findings:
    file: str
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    stored_files: list[tuple[str, str]] | None = None  # Names and texts, in place of the disk's, for a stored version.

    def read(self, path: Path, what: str = "plant file") -> str:
        """A file that the plant file names."""
        if self.stored_files is None:
            return read_text(path, what)
        texts = {text for name, text in self.stored_files if name == path.name}
        if len(texts) != 1:
            raise _refusal(str(path), 0, "was not stored with the plant file, or shares its name with another")
        return texts.pop()


@dataclass(frozen=True, slots=True)
class Entry:
    findings: Findings
    key: str
    line: int
    content: "str | dict[str, Entry] | list[Entry] | None"
    written: str | None = None  # The text before ${VARIABLES} were filled in.

    def error(self, message: str) -> None:
        self.findings.errors.append(self.problem(message))

    def warn(self, message: str) -> None:
        self.findings.warnings.append(self.problem(message))

    def problem(self, message: str) -> Problem:
        if self.written:  # The environment may hold secrets.
            for word in set(re.findall(r"\w+", str(self.content))) - set(re.findall(r"\w+", self.written)):
                message = re.sub(rf"\b{word}\b", "***", message)
        return Problem(self.findings.file, self.line, self.key, message)

    def text(self) -> str | None:
        if isinstance(self.content, str):
            return self.content
        self.error("has no value" if self.content is None else "must be a single value")
        return None

    def one_of(self, options: Iterable[str]) -> str | None:
        by_folded = {fold(option): option for option in options}
        text = self.text()
        if text is not None and fold(text) not in by_folded:
            self.error(f"'{text}' is not known; {suggest(text, by_folded.values())}")
        return by_folded.get(fold(text or ""))

    def mapping(self, allowed: Iterable[str] | None = None, required: Iterable[str] = ()) -> dict[str, "Entry"]:
        """The entries under this one, less any whose key is not allowed."""
        if not isinstance(self.content, dict | None):
            self.error("must be a set of `key: value` lines; check the indentation and the space after each colon")
            return {}
        entries = self.content or {}
        for key in required:
            if key not in entries:
                self.error(f"{key} is missing")
        if allowed is None:
            return dict(entries)
        allowed = list(allowed)
        for key in entries.keys() - allowed:
            if entries[key].content is None and key[:1].isdigit():
                entries[key].error("a comma inside {braces} starts a new key; write numbers with a decimal point")
            else:
                entries[key].error(f"unknown key; {suggest(key, allowed)}")
        return {key: entry for key, entry in entries.items() if key in allowed}

    def named(self) -> dict[str, "Entry"]:
        """The entries under this one, where the user chose the keys."""
        return {name: entry for name, entry in self.mapping().items() if entry.accepts_name(name)}

    def accepts_name(self, name: str) -> bool:
        if not (valid := bool(_NAME.fullmatch(name))):
            self.error("a name has up to 63 letters, digits, _ and -, and starts with a letter or a digit")
        return valid

    def plain(self) -> object:
        if isinstance(self.content, dict):
            return {key: entry.plain() for key, entry in self.content.items()}
        return [entry.plain() for entry in self.content] if isinstance(self.content, list) else self.content


def fold(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.casefold())


def read_text(path: Path, what: str = "plant file") -> str:
    """The file's text, in whichever encoding an editor saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        hint = (
            "; `steamledger init` writes one" if isinstance(error, FileNotFoundError) and what == "plant file" else ""
        )
        raise _refusal(str(path), 0, f"cannot be read: {error.strerror}{hint}") from error
    if len(data) > LARGEST_FILE:
        raise _refusal(str(path), 0, f"a {what} has at most {LARGEST_FILE // 1_000_000} MB")
    if (text := decode(data)) is None:
        raise _refusal(str(path), 0, "is not text that we can read; save it as UTF-8")
    return text


def parse(text: str, file: str, environment: Mapping[str, str]) -> Entry:
    # Word processors and web pages leave hard spaces, and editors leave tabs at the ends of lines.
    text = re.sub(
        r"[ \t]+$",
        "",
        unicodedata.normalize("NFC", text).translate({0xA0: " ", 0x202F: " ", 0x200B: None}),
        flags=re.MULTILINE,
    )
    text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)  # Copied from a manual with its fence.
    if tab := re.search(r"^ *\t+ *[^#\s]", text, flags=re.MULTILINE):
        raise _refusal(file, text.count("\n", 0, tab.start()) + 1, "YAML is indented with spaces; this line has a tab")
    reader = YAML(typ="safe", pure=True)
    reader.max_depth = 2 * DEEPEST_NESTING
    try:
        root = reader.compose(text)
    except MaxDepthExceededError as error:
        raise _refusal(file, 0, f"is nested too deeply; the limit is {DEEPEST_NESTING} levels") from error
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        start = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
        hint = '; put the value in quotes, as in unit: "%"' * ("cannot start any token" in (error.problem or ""))
        raise _refusal(file, mark.line + 1 if mark else 0, f"not valid YAML: {error.problem}{start}{hint}") from error
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise _refusal(file, line, "this line holds a control character; retype it") from error
    if root is None:
        raise _refusal(file, 0, "is empty; `steamledger init` writes a plant file to start from")
    return _Builder(Findings(file), environment).entry(root, (), 1)


class _Builder:
    def __init__(self, findings: Findings, environment: Mapping[str, str]) -> None:
        self._findings = findings
        self._environment = environment
        self._count = 0

    def entry(self, node: Node, path: tuple[str, ...], line: int, depth: int = 0) -> Entry:
        self._count += 1
        if self._count > MOST_ENTRIES or depth > DEEPEST_NESTING:
            limits = f"at most {MOST_ENTRIES:,} entries, {DEEPEST_NESTING} levels deep, with its aliases written out"
            raise _refusal(self._findings.file, line, f"a plant file has {limits}")
        if isinstance(node, ScalarNode):
            return self._scalar(node, ".".join(path), line)
        if isinstance(node, MappingNode):
            return Entry(self._findings, ".".join(path), line, self._mapping(node, path, depth))
        items = [self.entry(item, path, item.start_mark.line + 1, depth + 1) for item in node.value]
        return Entry(self._findings, ".".join(path), line, items)

    def _mapping(self, node: MappingNode, path: tuple[str, ...], depth: int) -> dict[str, Entry]:
        merged: dict[str, Entry] = {}
        own: dict[str, Entry] = {}
        for key_node, value_node in node.value:
            key = key_node.value.strip() if isinstance(key_node, ScalarNode) else "?"
            entry = self.entry(
                value_node, path if key == "<<" else (*path, key), key_node.start_mark.line + 1, depth + 1
            )
            if key == "<<":
                for source in entry.content if isinstance(entry.content, list) else [entry]:
                    merged = source.mapping() | merged
            elif key in own:
                entry.error(f"is given twice; the first is on line {own[key].line}")
            else:
                own[key] = entry
        return merged | own

    def _scalar(self, node: ScalarNode, key: str, line: int) -> Entry:
        written = node.value.strip()
        if not node.style and written in ("", "~", "null"):
            return Entry(self._findings, key, line, None)
        if len(written) > 1 and written[0] in "“‘" and written[-1] in "”’":
            written = written[1:-1]

        def fill(match: re.Match[str]) -> str:
            value = self._environment.get(match[1], match[2])
            if value is None:
                Entry(self._findings, key, line, None).error(f"the environment variable {match[1]} is not set")
            return match[0] if value is None else value

        text = _VARIABLE.sub(fill, written)
        return Entry(self._findings, key, line, text, written if text != written else None)


def _refusal(file: str, line: int, message: str) -> PlantFileError:
    return PlantFileError([Problem(file, line, "", message)])
