"""What the names and attributes of a shape say about it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from darp_ros.formats.geographic.shape import Role, Shape

_NOUNS = r"exclu(si[oó]n|de|sie)|obst[aá](cl|cul|col|kel)|hindernis|hazard|restrict(ed|ion)"
_WORDS = (
    rf"{_NOUNS}|excl[^a-z]+(zone|area|\d)|(no|not|don.?t)[^a-z]*((over)?fl(y|ight)|drone|go(?![a-z])|mow|spray|ent)|nfz"
    r"|(keep|stay)[^a-z]*(out|off|clear|away)|off[^a-z]*limits|danger(ous)?(?![a-z])|forbidden|prohib|avoid"
    r"|sperr(zone|geb|fl|ber|ung)|tabu(zone|fl)|ausschlu|vietat|flugverbot|verbo[dt]en|interdi"
)
_ZONE = re.compile(rf"(?<![a-z])({_WORDS})", re.IGNORECASE)
_BEGINS_AS_ZONE = re.compile(rf"\W*((zon[ae]|area)\W+(de?\W+)?)?({_WORDS})", re.IGNORECASE)
_KIND_OF_ZONE = re.compile(r"(exclusion|obstacle|hazard|no.?fly|keep.?out)(.?(type|kind|name|reason))?")
_ASIDE = re.compile(
    rf"(?<![a-z])((with|without|has|excluding|including)(?![a-z]).*|(no|not|keine?)[^a-z]+({_NOUNS}))",
    re.IGNORECASE | re.DOTALL,
)
_NAME_KEY = re.compile(r"(^|[^a-z]|field)name$|^(title|label|nom|nome|nombre|naam|bezeichnung)$")
_ROLE_KEY = re.compile(rf"name|title|label|type|kind|role|class|category|zone|layer|^id$|{_NAME_KEY.pattern}")
# The whole of a name or a kind, as a "Running track" or a "Lawn by the path" is ground to cover.
_TRACK = re.compile(
    r"(track|path|driveway|transit|transport([ _-]?path)?|passage)"
    r"([ _-]*\d*|\s*[:(-].*|\s+(to|from|between)\s.*)",
    re.IGNORECASE,
)
_YES = ("true", "t", "yes", "y", "1", "1.0", "x", "ja", "j", "oui", "si", "sí", "sim")
_NO = ("false", "f", "no", "n", "0", "0.0", "nein", "nee", "non", "não")
_UNSET = ("", "none", "null", "n/a", "-")
_LONGEST_REMARK = 30  # characters; a longer description only mentions a zone, unless it begins with such a word


def described(shape: Shape, properties: Mapping[str, object]) -> Shape:
    """The shape with the name and the role that these attributes give it."""
    marks = [mark for key, value in properties.items() if (mark := _zone_mark(key, value))]
    keys = sorted((key for key in properties if _NAME_KEY.search(key.lower())), key=lambda key: key.lower() != "name")
    name = next((word for word in (*map(properties.get, keys), *marks) if word and isinstance(word, str)), shape.name)
    kinds = (value.strip() for key, value in properties.items() if _ROLE_KEY.search(key.lower()) and type(value) is str)
    role = Role.NAMED_ZONE if marks else Role.TRACK if any(map(_TRACK.fullmatch, kinds)) else Role.UNSAID
    is_open = shape.role is Role.UNSAID or (shape.role is Role.TRACK and bool(marks))
    return replace(shape, name=name, role=role if is_open else shape.role)


def _zone_mark(key: str, value: object) -> str:
    """The words by which an attribute says that its shape is to be kept out of, or ""."""
    answer = str(value).strip().lower()
    if answer in _YES:
        return key * _names_a_zone(key)
    if answer in _NO:
        return f"{key}: {answer}" * (key.lower() in ("inclusion", "include", "included", "fly"))
    if not isinstance(value, str) or answer in _UNSET:
        return ""
    if _KIND_OF_ZONE.fullmatch(key.lower()):
        return value
    if _ROLE_KEY.search(key.lower()) or len(value) <= _LONGEST_REMARK:
        return value * _names_a_zone(value)
    # ArcGIS writes the attributes into the description, as a table.
    return next((cell for cell in re.split(r"<[^<>]*>", value) if _BEGINS_AS_ZONE.match(cell)), "")


def _names_a_zone(text: str) -> bool:
    return bool(_ZONE.search(_ASIDE.sub("", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))
