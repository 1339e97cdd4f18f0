"""The XML files of a system, and the references between them."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from trundle.errors import ModelError, listed
from trundle.fmu_import.archive import MOST_BYTES, unpack

DEFAULT_DESCRIPTION = "SystemStructure.ssd"
NAMESPACE = "http://ssp-standard.org/SSP1/SystemStructure"  # SSP 2.0 keeps it.
MOST_XML_BYTES = 32 << 20
_DEEPEST_XML = 200
_ADVISORY = {
    "Annotations", "ElementGeometry", "ConnectorGeometry", "ConnectionGeometry", "SystemGeometry",
    "GraphicalElements", "MetaData", "Signature",
}  # fmt: skip


@dataclass(frozen=True)
class Source:
    """A file, and the folder that its references must stay in. `label` names it to the user."""

    path: Path
    root: Path
    label: str
    archive: str = ""  # The label of the archive that it is in.

    def follow(self, uri: str, place: "Node") -> tuple["Source", str]:
        """The file that a URI names, and the URI's fragment."""
        try:
            scheme, host, path, query, fragment = urlsplit(uri.strip())
            name = unquote(path).replace("\\", "/")
            if scheme or host or query or name.startswith("/") or ":" in name:
                raise place.fault(f"the source {uri!r} is not a relative path. Put that file in resources/")
            if not name:
                return self, unquote(fragment)
            target = (self.path.parent / name).resolve()
            if not target.is_relative_to(self.root):
                raise place.fault(f"the source {uri!r} leaves the system's archive or folder. Put it in resources/")
            if not target.is_file():
                raise place.fault(f"the source {uri!r} is missing. Add that file, or correct the name")
        except ModelError:
            raise
        except (OSError, RuntimeError, ValueError) as error:
            raise place.fault(f"the source {uri!r} is not a usable URI ({error})") from None
        return self.beside(target), unquote(fragment)

    def beside(self, path: Path) -> "Source":
        label = f"{path.relative_to(self.root).as_posix()} of {self.archive}" if self.archive else str(path)
        return Source(path, self.root, label, self.archive)


@dataclass(frozen=True)
class Node:
    """An element of a file, whose faults name its line."""

    element: Element
    source: Source
    root: Element

    @property
    def tag(self) -> str:
        return self.element.tag

    @property
    def top(self) -> "Node":
        return Node(self.root, self.source, self.root)

    @property
    def place(self) -> str:
        name = self.element.get("name")
        return f"{self.source.label}, line {self.element.get(' line')}, {self.tag}{f' {name!r}' if name else ''}"

    def fault(self, message: str) -> ModelError:
        return ModelError(f"In {self.place}: {message.rstrip('.')}{'' if message.endswith('?') else '.'}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Gives a diagram's errors this place."""
        try:
            yield
        except ModelError as error:
            raise self.fault(str(error)) from None

    def children(self, *known: str) -> list["Node"]:
        """The children, which must all have known tags. Those that do not bear on a simulation are left out."""
        found = [Node(x, self.source, self.root) for x in self.element if x.tag not in _ADVISORY]
        for node in found:
            if node.tag not in known:
                raise node.fault(
                    f"Trundle does not support this in a {self.tag}. It takes {listed(known) or 'nothing'}"
                )
        return found

    def find(self, tag: str) -> "Node | None":
        found = [Node(x, self.source, self.root) for x in self.element if x.tag == tag]
        if len(found) > 1:
            raise found[1].fault(f"a {self.tag} can have only one of these")
        return found[0] if found else None

    def members(self, group: str, *known: str) -> list["Node"]:
        node = self.find(group)
        return node.children(*known) if node else []

    def named(self, group: str, *known: str) -> dict[str, "Node"]:
        found: dict[str, Node] = {}
        for node in self.members(group, *known):
            if found.setdefault(node.text("name"), node) is not node:
                raise node.fault("that name is used twice. Rename one")
        return found

    def descendants(self, tag: str) -> Iterator["Node"]:
        return (Node(x, self.source, self.root) for x in self.element.iter(tag))

    def text(self, name: str, default: str | None = None) -> str:
        value = self.element.get(name, default)
        if value is None:
            raise self.fault(f"the attribute {name} is missing")
        return value

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""
        value = self.text(name, choices[0]).strip()
        if value not in choices:
            raise self.fault(f"Trundle does not support {name}={value!r}. It takes {listed(choices)}")
        return value

    def flag(self, name: str) -> bool:
        return self.choice(name, "false", "true", "0", "1") in ("true", "1")

    def numbers(self, name: str, default: str | None = None) -> list[float]:
        words = [{"true": "1", "false": "0"}.get(word, word) for word in self.text(name, default).split()]
        if not words or not all(
            re.fullmatch(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|INF)", x) for x in words
        ):
            raise self.fault(f"{name} is {self.text(name)!r}, but must be a number such as 1.5 or 2e-3")
        return [float(word) for word in words]

    def number(self, name: str, default: str | None = None) -> float:
        first, *others = self.numbers(name, default)
        if others or not math.isfinite(first):
            raise self.fault(f"{name} is {self.text(name)!r}, but must be one finite number")
        return first


class Shelf:
    """Reads each file once, and unpacks each archive once, into a scratch folder."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch.resolve()
        self._unpacked: dict[Path, Path] = {}
        self._parsed: dict[Path, Element] = {}
        self._bytes: dict[Path, int] = {}

    def inside(self, archive: Source) -> Source:
        """The place of the default description in an archive, which is the base for references into it."""
        if archive.path not in self._unpacked:
            try:
                self._unpacked[archive.path] = unpack(archive.path, self._scratch / str(len(self._unpacked)))
            except ModelError as error:
                raise ModelError(str(error).replace(str(archive.path), archive.label)) from None
            self.count(self._unpacked[archive.path], archive)
        folder = self._unpacked[archive.path]
        return Source(folder / DEFAULT_DESCRIPTION, folder, archive.label, archive.label)

    def count(self, folder: Path, archive: Source) -> None:
        """Archives within archives share one limit."""
        if folder not in self._bytes:
            self._bytes[folder] = sum(x.stat().st_size for x in folder.rglob("*"))
        if sum(self._bytes.values()) > MOST_BYTES:
            raise ModelError(
                f"With {archive.label}, the system unpacks to more than the limit of {MOST_BYTES:,} bytes."
            )

    def read(self, source: Source, tag: str) -> Node:
        if source.path not in self._parsed:
            self._parsed[source.path] = _parsed(source)
        root = self._parsed[source.path]
        return checked_root(Node(root, source, root), tag)


def checked_root(node: Node, tag: str) -> Node:
    if node.tag != tag:
        raise node.fault(f"a {tag} of the SSP standard is needed here")
    if not re.match(r"\s*[12]\.\d", node.text("version")):
        raise node.fault(f"its version is {node.text('version')!r}, but Trundle reads SSP 1.0 and 2.0")
    return node


def _parsed(source: Source) -> Element:
    """Tags lose the standard's namespaces. Expat is used bare, so that it can stop before it expands an entity."""
    try:
        with source.path.open("rb") as file:
            content = file.read(MOST_XML_BYTES + 1)
    except OSError as error:
        raise ModelError(f"Cannot read {source.label}: {error.strerror}.") from None
    if len(content) > MOST_XML_BYTES:
        raise ModelError(f"{source.label} has more than {MOST_XML_BYTES >> 20} MiB of XML. Split the system.")
    parser, builder, depth = expat.ParserCreate(namespace_separator="}"), TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _DEEPEST_XML:
            raise ModelError(f"In {source.label}, elements are nested more than {_DEEPEST_XML} deep.")
        tag = tag.rpartition("}")[2] if tag.startswith(NAMESPACE) else f"{{{tag}" if "}" in tag else tag
        builder.start(tag, attributes | {" line": str(parser.CurrentLineNumber)})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_: object) -> None:
        raise ModelError(f"{source.label} has a DOCTYPE, which could define entities. Take it out: SSP needs none.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = lambda *declaration: refuse() if any(declaration[1:]) else None
    try:
        parser.Parse(_decoded(content).lstrip("\ufeff \t\r\n"), True)
    except ModelError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise ModelError(f"{source.label} is not well-formed XML: {error}. Mend it, and save it as UTF-8.") from None
    return builder.close()


def _decoded(content: bytes) -> str:
    """An editor that saves in another Unicode encoding leaves the declaration as it was, so the bytes come first."""
    encoding: str = json.detect_encoding(content)
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", content)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    return content.decode(encoding)
