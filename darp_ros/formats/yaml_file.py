"""Reading YAML into dicts, lists and text.

Scalars stay text until a reader asks for a number or a flag (see values.py), as in Nav2's YAML library.
PyYAML's own guesses would take 1e-1 for text, 010 for 8 and a robot named "on" for true.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import yaml

from darp_ros.formats.reading import read_text
from darp_ros.model.errors import InputError

MAX_BYTES = 500_000
MAX_DEPTH = 20
MAX_VALUES = 100_000  # counted with every alias expanded

_WINDOWS_PATH = re.compile(r'"([A-Za-z]:|\.\.?)(\\[^\\"\r\n]+)+"')  # whose backslashes are not meant as escapes
_XML = re.compile(r"\s*<[?!\w]")


class OneLine(list[Any]):
    """A list that is written on one line, though it holds lists."""


class _Dumper(yaml.SafeDumper):
    pass


_Dumper.add_representer(OneLine, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True))


def read_yaml(path: Path, text_keys: Collection[str] = (), most: int = MAX_BYTES) -> dict[str, Any]:
    """The mapping that a YAML file holds. An empty value is None, and so is null, except under the `text_keys`."""
    # PyYAML takes neither a tab nor the no-break space of text copied from a web page, even after a colon.
    text = read_text(path, most).replace("\N{NO-BREAK SPACE}", " ")
    if _XML.match(text):
        raise InputError("this is XML or HTML, and not YAML with lines of the form 'key: value'")
    text = _WINDOWS_PATH.sub(lambda path: path[0].replace("\\", "\\\\"), text)
    try:
        documents = [_plain(node, 0, count(), text_keys) for node in _composed(text)]
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{line}not valid YAML: {error.problem!s:.120}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError(f"values are nested more than {MAX_DEPTH} deep") from None
    documents = [document for document in documents if document is not None]
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise InputError("expected one YAML document with lines of the form 'key: value'")
    return documents[0]


def _composed(text: str) -> list[yaml.Node]:
    """The documents, with tabs as wide as the editor must have shown them for the lines to be in step."""
    for width in (8, 4) * ("\t" in text):
        with suppress(yaml.MarkedYAMLError):
            return list(yaml.compose_all(text.expandtabs(width), yaml.SafeLoader))
    return list(yaml.compose_all(text.expandtabs(2), yaml.SafeLoader))


def _plain(
    node: yaml.Node, depth: int, counter: Iterator[int], text_keys: Collection[str], is_text: bool = False
) -> Any:
    if depth > MAX_DEPTH:
        raise _fault(node, f"values are nested more than {MAX_DEPTH} deep")
    if next(counter) > MAX_VALUES:
        raise InputError(f"there are more than {MAX_VALUES:,} values once aliases are expanded")
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") and not (is_text and node.value) else node.value.strip()
    if isinstance(node, yaml.SequenceNode):
        _refuse_decimal_commas(node)
        return [_plain(item, depth + 1, counter, text_keys, is_text) for item in node.value]
    mapping: dict[str, Any] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _fault(key, "a key must be a word")
        if key.value in mapping:
            raise _fault(key, f"{key.value:.60} is given twice")
        mapping[key.value] = _plain(value, depth + 1, counter, text_keys, key.value in text_keys)
    return _merged(node, mapping)


def _merged(node: yaml.Node, mapping: dict[str, Any]) -> dict[str, Any]:
    """Apply YAML's merge key, `<<: *defaults`."""
    sources = mapping.pop("<<", [])
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, dict):
            raise _fault(node, "<< must refer to a mapping")
        mapping = source | mapping
    return mapping


def _refuse_decimal_commas(node: yaml.SequenceNode) -> None:
    """To YAML [1,5, 2] is three numbers, but whoever spaced it that way probably meant two."""
    items = node.value
    if not node.flow_style or not all(isinstance(item, yaml.ScalarNode) and "." not in item.value for item in items):
        return
    tight = [(left, right) for left, right in pairwise(items) if right.start_mark.index == left.end_mark.index + 1]
    for left, right in tight if len(tight) < len(items) - 1 else []:
        if left.value.lstrip("+-").isdigit() and right.value.isdigit():
            raise _fault(
                left,
                f"{left.value},{right.value} looks like a decimal comma: "
                f"write {left.value}.{right.value}, or put a space after the comma",
            )


def _fault(node: yaml.Node, message: str) -> InputError:
    return InputError(f"line {node.start_mark.line + 1}: {message}")


def encode_yaml(entries: dict[str, Any], flow: bool | None = None) -> bytes:
    """The contents of a file, with the keys in their order. With `flow` false, each value has a line of its own."""
    text = yaml.dump(entries, Dumper=_Dumper, sort_keys=False, default_flow_style=flow, allow_unicode=True, width=1e9)
    return text.encode()
