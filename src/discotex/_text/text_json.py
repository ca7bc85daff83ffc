"""A list of records in a JSON file, of which some can be changed and the rest left be.

The list may be the whole file, or a member of an object that is; or the records may
follow one another without a list, as in JSON Lines. Comments and last commas may stand.
"""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from .._storage.atomic import FilePath
from .text_files import TextFile, fault, read_text

#: Room for 30,000 orbits with their modes. Parsed, a file takes ten times its size.
MAX_JSON_BYTES = 2**30

_STRING = r'"(?:[^"\\\r\n]|\\.)*+"'
_COMMENT = r"(?://|#|```)[^\r\n]*|/\*[\s\S]*?\*/"
# Each passes over strings, and has what it seeks as its group.
_COMMENTS = re.compile(rf"{_STRING}|({_COMMENT})")
_LAST_COMMAS = re.compile(rf"{_STRING}|(,)(?=\s*[\]}}])")
_MAY_NEED_BLANKING = re.compile(r"[/#`]|,\s*[\]}]")
_SAME_LINE_COMMENT = re.compile(r"[ \t]*(,?)[ \t]*(?://|#)[^\r\n]*")
_GAP = re.compile(r"[\s,:]*")
_UNFINISHED_WORD = re.compile(r"[\w.+\\-]*")
_INDENT = re.compile(r"[\r\n]([ \t]*)\S")


class Record(NamedTuple):
    value: Any
    #: Where it stands in the text.
    start: int
    end: int
    line: int


class Records(NamedTuple):
    file: TextFile
    records: list[Record]
    #: Just after the bracket that opens the list; None if there is no list.
    opening: int | None


class _RepeatedKey(ValueError):
    pass


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if value is not members[key] and value != members[key]:
                raise _RepeatedKey(key)
    return members


_decode = json.JSONDecoder(object_pairs_hook=_without_repeats).raw_decode


def read_records(
    path: FilePath, is_record: Callable[[Any], bool], cut_mark: Mapping[str, Any]
) -> Records:
    """Read the list in which some value `is_record`, or an empty one.

    If the file breaks off, its last record is closed with the members of `cut_mark`.
    """
    file = read_text(path, MAX_JSON_BYTES)
    found = _find_records(file, is_record, cut_mark)
    values = [record.value for record in found.records]
    if values and not any(map(is_record, values)):
        raise ValueError(
            f"{path} has no list of the objects that are needed; choose another file, "
            "or if it is from pandas, save it with orient='records'"
        )
    return found


def _find_records(
    file: TextFile, is_record: Callable[[Any], bool], cut_mark: Mapping[str, Any]
) -> Records:
    text = _blanked(file.text).rstrip()
    first = len(text) - len(text.lstrip())
    opening = first + 1 if text.startswith("[", first) else None
    records: list[Record] = []
    try:
        records.extend(_values(file, text, opening or first))
    except json.JSONDecodeError as error:
        if not _is_cut(error):
            cause = f"this is not JSON ({error.msg}); mend it, or choose another file"
            raise fault(file.path, _line_of(file, error.pos), cause) from None
    end = records[-1].end if records else opening or first
    rest = text[_after_gap(text, end) :]
    if rest == ("]" if opening else ""):
        return _unwrapped(Records(file, records, opening), text, is_record)
    if rest.startswith(("]", "}")):
        cause = "more follows the end of the list; keep one list in the file"
        raise fault(file.path, _line_of(file, len(text) - len(rest)), cause)
    if not (opening or records):
        cause = "the file breaks off, or is not JSON; mend it, or choose another file"
        raise fault(file.path, _line_of(file, len(text)), cause)
    closed = _closed(file, text, end, cut_mark) + ("\n]\n" if opening else "\n")
    return _find_records(file._replace(text=closed), is_record, cut_mark)


def _blanked(text: str) -> str:
    """With spaces for comments and last commas, so that all else keeps its place."""
    if _MAY_NEED_BLANKING.search(text):
        for pattern in _COMMENTS, _LAST_COMMAS:
            text = pattern.sub(_blank_unless_string, text)
    return text


def _blank_unless_string(hit: re.Match[str]) -> str:
    return " " * len(hit[1]) if hit[1] else hit[0]


def _after_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _line_ends(text: str, start: int, end: int) -> int:
    return text.count("\n", start, end) or text.count("\r", start, end)


def _line_of(file: TextFile, position: int) -> int:
    return 1 + _line_ends(file.text, 0, position)


def _values(file: TextFile, text: str, position: int) -> Iterator[Record]:
    """From here to a closing bracket. Of an object, the keys and values in turn."""
    line = _line_of(file, position)
    while (start := _after_gap(text, position)) < len(text) and text[start] not in "]}":
        line += _line_ends(file.text, position, start)
        try:
            value, position = _decode(text, start)
        except _RepeatedKey as key:
            cause = f"an object has two values for '{key}'; delete the wrong one"
            raise fault(file.path, line, cause) from None
        except RecursionError:
            cause = "this is nested too deeply; choose another file"
            raise fault(file.path, line, cause) from None
        yield Record(value, start, position, line)
        line += _line_ends(file.text, start, position)


def _is_cut(error: json.JSONDecodeError) -> bool:
    """Whether all that is wrong with a text is that it ends too soon."""
    is_in_string = error.msg.startswith("Unterminated string")
    return is_in_string or bool(_UNFINISHED_WORD.fullmatch(error.doc, error.pos))


def _closed(file: TextFile, text: str, end: int, cut_mark: Mapping[str, Any]) -> str:
    """The text up to `end`, and the whole members of the record that follows it."""
    start = _after_gap(text, end)
    members: list[Record] = []
    if text.startswith("{", start):
        with contextlib.suppress(json.JSONDecodeError):
            members.extend(_values(file, text, start + 1))
    # A number that touches the end may have lost digits.
    ends = [value.end for value in members[1::2] if value.end < len(text)]
    ends = [end for end in ends if text[end] not in ".eE"]
    if not ends:
        return file.text[:end]
    keys = {key.value for key in members[: 2 * len(ends) : 2]}
    marks = {key: value for key, value in cut_mark.items() if key not in keys}
    return file.text[: ends[-1]] + (", " if marks else "") + json.dumps(marks)[1:]


def _unwrapped(found: Records, text: str, is_record: Callable[[Any], bool]) -> Records:
    """The list within, if the file is one object that has a list of records."""
    if found.opening or len(found.records) != 1:
        return found
    [outer] = found.records
    if not isinstance(outer.value, dict) or is_record(outer.value):
        return found
    members = list(_values(found.file, text, outer.start + 1))[1::2]
    lists = [member for member in members if isinstance(member.value, list)]
    lists = [member for member in lists if any(map(is_record, member.value))]
    if not lists:
        return found
    if len(lists) > 1:
        cause = "a second list of records starts here; keep one in the file"
        raise fault(found.file.path, lists[1].line, cause)
    opening = lists[0].start + 1
    return Records(found.file, list(_values(found.file, text, opening)), opening)


def edited(
    found: Records, changed: Mapping[int, Any], added: Mapping[int, Sequence[Any]]
) -> bytes:
    """The file with these changes, by the number of a record.

    What is `added` at n comes before record n, or last if there is no such record.
    """
    file, records, opening = found
    newline = file.newline()
    if not records:
        new = f",{newline}".join(map(json.dumps, added.get(0, [])))
        if opening is None:
            return file.encode(newline.join([file.text, "[", new, "]", ""]))
        return file.encode(file.text[:opening] + newline + new + file.text[opening:])
    # One object alone is not JSON Lines, and a second would make it invalid.
    needs_list = opening is None and len(records) == 1 and bool(added)
    comma = "," if opening or needs_list else ""
    list_start = "[" if needs_list else ""
    list_end = "]" if needs_list else ""
    next_line = newline + _margin(found)

    pieces = [file.text[: records[0].start], list_start]
    position = records[0].start
    for index, record in enumerate(records):
        old = file.text[record.start : record.end]
        pieces.append(file.text[position : record.start])
        for value in added.get(index, []):
            pieces += [_like(file, old, value), comma, next_line]
        if index in changed:
            comments = filter(None, _COMMENTS.findall(old))
            pieces += [comment + next_line for comment in comments]
        pieces.append(_like(file, old, changed[index]) if index in changed else old)
        position = record.end
    if last := [_like(file, old, value) for value in added.get(len(records), [])]:
        # A comment stays beside its own record.
        beside = _SAME_LINE_COMMENT.match(file.text, position)
        pieces.append("" if beside and beside[1] else comma)
        if beside:
            pieces.append(beside[0])
            position = beside.end()
        pieces += [next_line, (comma + next_line).join(last)]
    return file.encode("".join([*pieces, list_end, file.text[position:]]))


def _margin(found: Records) -> str:
    """The indent of the first record."""
    before = found.file.text[: found.records[0].start]
    return before[len(before.rstrip(" \t")) :]


def _like(file: TextFile, model: str, value: Any) -> str:
    """A value, laid out as the text of another is."""
    is_escaped = model.isascii() or not file.encoding.startswith("utf")
    indents = _INDENT.findall(model)
    if not indents:
        return json.dumps(value, ensure_ascii=is_escaped)
    margin = indents[-1]
    step = indents[0].removeprefix(margin)
    text = json.dumps(value, ensure_ascii=is_escaped, indent=step)
    return text.replace("\n", file.newline() + margin)
