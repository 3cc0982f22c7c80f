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
_NAVIGATION = re.compile(r"nav(igation)?([ _-]?(area|zone))?[ _-]*\d*", re.IGNORECASE)
_LAWN = re.compile(r"(mow(ing)?|work(ing)?|operation)([ _-]?area)?", re.IGNORECASE)
_TYPE_KEY = re.compile(r"((area|zone)[ _-]?)?(type|kind|role)")
# The last word of a name, as in "Apple tree 2". A "Tree nursery" and a "Lawn by the pond" are ground.
_THING = re.compile(
    r"(?!.*\b(by|with|near|under|behind|beside|at|a?round|of)\b.)(.*[\W_])?"
    r"(tree|trunk|stump|bush|shrub|hedge|pond|pool|(flower)?bed|rock|boulder|pole|pylon|mast|trampoline|sandpit"
    r"|\w*baum|busch|teich|\w*beet|\w*boom|vijver|arbre|[aá]rbol|albero)(e?s)?[\W_\d]*",
    re.IGNORECASE,
)
_HOME = re.compile(r"(?<![a-z])(home|dock|charg|start|take.?off|launch|landing)", re.IGNORECASE)
_YES = ("true", "t", "yes", "y", "1", "1.0", "x", "ja", "j", "oui", "si", "sí", "sim")
_NO = ("false", "f", "no", "n", "0", "0.0", "nein", "nee", "non", "não")
_UNSET = ("", "none", "null", "n/a", "-")
_LONGEST_REMARK = 30  # characters; a longer description only mentions a zone, unless it begins with such a word


def described(shape: Shape, properties: Mapping[str, object]) -> Shape:
    """The shape with the name and the role that these attributes give it."""
    marks = [mark for key, value in properties.items() if (mark := _zone_mark(key, value))]
    keys = sorted((key for key in properties if _NAME_KEY.search(key.lower())), key=lambda key: key.lower() != "name")
    name = next((word for word in (*map(properties.get, keys), *marks) if word and isinstance(word, str)), shape.name)
    role = Role.NAMED_ZONE if marks else _role_of_ground(properties)
    is_open = shape.role is Role.UNSAID or (shape.role in (Role.TRACK, Role.NAVIGATION, Role.LAWN) and bool(marks))
    is_off = shape.is_off or any(_switches_off(key.lower(), _answer(value)) for key, value in properties.items())
    return replace(shape, name=name, role=role if is_open else shape.role, is_off=is_off)


def names_a_thing(name: str) -> bool:
    """Whether this is the name of something that stands on a lawn, such as a tree."""
    return bool(_THING.fullmatch(" ".join(name.split())[:100]))


def names_a_home(name: str) -> bool:
    """Whether this is the name of a place that vehicles start from."""
    return bool(_HOME.search(name)) and not names_a_thing(name)


def _role_of_ground(properties: Mapping[str, object]) -> Role:
    answers = {key.lower(): _answer(value) for key, value in properties.items()}
    kinds = [answer for key, answer in answers.items() if _ROLE_KEY.search(key)]
    if any(map(_TRACK.fullmatch, kinds)):
        return Role.TRACK
    if any(map(_NAVIGATION.fullmatch, kinds)) or answers.get("mowable") in _NO:
        return Role.NAVIGATION
    if answers.get("is_navigation_area") in _YES:
        return Role.NAVIGATION
    is_lawn = any(_TYPE_KEY.fullmatch(key) and _LAWN.fullmatch(answer) for key, answer in answers.items())
    return Role.LAWN if is_lawn else Role.UNSAID


def _switches_off(key: str, answer: str) -> bool:
    if key in ("active", "is_active", "isactive", "enabled"):
        return answer in _NO
    return answer in _YES if key in ("disabled", "inactive") else key == "type" and answer == "draft"


def _answer(value: object) -> str:
    return str(value).strip().lower()


def _zone_mark(key: str, value: object) -> str:
    """The words by which an attribute says that its shape is to be kept out of, or ""."""
    answer = _answer(value)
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
