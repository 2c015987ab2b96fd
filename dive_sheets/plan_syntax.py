"""YAML to plain values of given shapes. It is data, never code, and each error names a line."""

import math
import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import Any

import yaml

from dive_sheets.errors import InputError
from dive_sheets.text import listing

DEEPEST, MOST_OUTCOMES = 8, 500
#: Left empty, these would choose every row, or leave the control to a guess.
NEVER_EMPTY = ("where", "exclude", "arms", "g1", "g2", "control", "swap", "means")
WANTED = {
    str: "a word or a phrase",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
}


class Unused(str):
    """A name under ``columns`` that was left empty. Its comment may have been a heading."""

    comment: str

    def __new__(cls, comment: str = "") -> "Unused":
        empty = super().__new__(cls)
        empty.comment = comment
        return empty


class _Composer(yaml.SafeLoader):
    """It stops at the first thing that no plan may have, however long the file is."""

    def __init__(self, content: bytes, error: Callable[[Any, str], InputError]) -> None:
        super().__init__(content)
        self.error, self.path = error, []  # type: Callable[[Any, str], InputError], list[Any]
        if indent := re.search(r"(?m)^ *[^\S \t\r\n]\s*[^\s#]", self.buffer):
            self.forward(indent.start() + 1)
            line = yaml.Event(self.get_mark())
            raise error(line, "it is indented with non-breaking spaces. Type plain ones.")

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        if getattr(event, "anchor", None) or getattr(event, "tag", None):
            raise self.error(event, "text that begins with &, * or ! needs quotation marks.")
        if len(self.path) >= DEEPEST and isinstance(event, yaml.CollectionStartEvent):
            raise self.error(event, f"it nests over {DEEPEST} deep, which no plan needs.")
        if self.path == [None, "outcomes"] and index == MOST_OUTCOMES:
            raise self.error(event, f"it has over {MOST_OUTCOMES} outcomes, the limit. Divide it.")
        self.path.append(getattr(index, "value", index))
        node = super().compose_node(parent, index)
        self.path.pop()
        return node


class Parser:
    def __init__(self, name: str) -> None:
        self.name = name
        #: For the plan and for each entry: the lines of its keys and of their values.
        self.lines: dict[int, dict[tuple[str, str], int]] = {}

    def error(self, place: Any, problem: str) -> InputError:
        return InputError(f"{self.name}, line {place.start_mark.line + 1}: {problem}")

    def compose(self, content: bytes) -> yaml.MappingNode:
        """The file's nodes. No object is ever constructed from them."""
        try:
            top = _Composer(content, self.error).get_single_node()
        except yaml.MarkedYAMLError as error:
            # What is wrong at one line is often a bracket or a quotation mark left open at another.
            marks = dict.fromkeys(m.line + 1 for m in (error.context_mark, error.problem_mark) if m)
            remedy = (
                "Indent with spaces, close each bracket, and put quotation marks around text that "
                "holds a colon, a comma, a bracket or a #."
            )
            if "escape" in str(error.problem) or "escape" in str(error.context):
                remedy = "Around text with a backslash, such as a path, put single quotation marks."
            raise InputError(
                f"{self.name}, line {' or '.join(map(str, marks))}: it is not YAML "
                f"({error.problem}). {remedy}"
            ) from None
        except yaml.YAMLError:
            raise InputError(f"{self.name} is not plain text. Save it as UTF-8.") from None
        if not isinstance(top, yaml.MappingNode):
            raise InputError(f"{self.name}, line 1: a plan has lines such as 'format: 1'.")
        return top

    def value(self, node: yaml.Node, shape: Any, key: str) -> Any:
        if isinstance(shape, list):
            if isinstance(node, yaml.SequenceNode):
                for item in filter(_is_empty, node.value):
                    self._check_empty(item, key, shape, is_needed=True)
                return [self.value(item, shape[0], key) for item in node.value]
            return self.value(node, shape[0], key)
        if isinstance(shape, dict):
            return self._mapping(node, shape, key)
        if not isinstance(node, yaml.ScalarNode):
            hint = " Put quotation marks around text that holds a colon or a bracket."
            raise self.error(node, f"{key} takes {WANTED.get(shape, 'one value')}.{hint}")
        return self._scalar(node, shape, key)

    def _mapping(self, node: yaml.Node, shape: dict[Any, Any], key: str) -> dict[str, Any]:
        if not isinstance(node, yaml.MappingNode):
            example = next(iter(shape)) if str not in shape else "NAME"
            raise self.error(node, f"{key} takes names with values, as in {{{example}: ...}}.")
        found: dict[str, Any] = {}
        lines = self.lines[id(found)] = {}
        for name_node, item in node.value:
            name = self.value(name_node, str, key)
            if str not in shape and name not in shape:
                if name[:1].isdigit():
                    raise self.error(name_node, "put quotation marks around text with a comma.")
                near = get_close_matches(name.replace("-", "_"), list(shape), 1, 0)
                raise self.error(name_node, f"{key} has no key '{name}'. Did you mean '{near[0]}'?")
            if (name, "") in lines:
                raise self.error(name_node, f"'{name}' is given twice. Keep one.")
            lines[name, ""] = name_node.start_mark.line + 1
            lines |= {(name, text): line for text, line in _scalars(item) if text}
            own = shape.get(name, shape.get(str))
            if key == "columns" and _is_empty(item):
                found[name] = Unused(_comment_after(item))
            elif _is_empty(item):
                self._check_empty(item, name, own, is_needed=key == "define" or name in NEVER_EMPTY)
                found |= {name: ""} if key == "amend" or (str in shape and own is str) else {}
            elif own in (str, [str]) or not item.tag.endswith(":null"):  # an arm may be called Null
                found[name] = self.value(item, own, name)
        return found

    def _check_empty(self, node: yaml.Node, key: str, shape: Any, is_needed: bool) -> None:
        if shape in (str, [str]) and (comment := _comment_after(node)):
            raise self.error(
                node,
                f"{key} has no value, since a # begins a comment. If you meant '{comment}', put "
                "quotation marks around it; if not, remove the line.",
            )
        if is_needed:
            raise self.error(node, f"{key} has no value. Give it one, or remove the line.")

    def _scalar(self, node: yaml.ScalarNode, shape: Any, key: str) -> Any:
        text: str = node.value
        is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text)
        if shape is str or (isinstance(shape, tuple) and text in shape):
            return text
        if shape is bool and text.lower() in ("true", "yes", "false", "no"):
            return text.lower() in ("true", "yes")
        if shape is int and re.fullmatch(r"\d{1,9}", text):
            return int(text)
        if shape in (float, object) and is_number and math.isfinite(float(text)):
            return float(text)
        if shape is object:  # a number or a word
            return text
        wanted = WANTED.get(shape) or f"one of {listing(shape, 20)}"
        raise self.error(node, f"{key} takes {wanted}, not '{text}'.")


def _scalars(node: yaml.Node) -> Iterator[tuple[str, int]]:
    if isinstance(node, yaml.ScalarNode):
        yield node.value, node.start_mark.line + 1
        return
    for item in node.value:
        for part in item if isinstance(item, tuple) else [item]:
            yield from _scalars(part)


def _is_empty(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.value == "" and not node.style


def _comment_after(node: yaml.Node) -> str:
    mark = node.end_mark
    found = re.compile(r"[ \t]*(#[^\r\n\0]*)").match(mark.buffer or "", mark.pointer)
    return found[1].strip() if found else ""
