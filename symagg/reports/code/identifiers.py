"""From any names to distinct ASCII identifiers."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from itertools import chain, count

_GREEK = re.compile(r"GREEK (?:(SMALL|CAPITAL) LETTER (?:FINAL )?|LUNATE )?(\w+)")
_LONGEST = 60


def _spelled(character: str) -> str:
    if greek := _GREEK.match(unicodedata.name(character, "")):
        word = greek[2].lower().replace("lamda", "lambda")
        return word.title() if greek[1] == "CAPITAL" else word
    if character.isalpha() and not character.isascii():
        return f"u{ord(character):04x}"
    accents = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar"}
    return {"*": "_star", "'": "_prime", **accents}.get(
        character, "" if unicodedata.combining(character) else character
    )


def cleaned(name: str) -> str:
    """It begins with a letter, which keeps it apart from the run-time helpers."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        spelled = "".join(map(_spelled, unicodedata.normalize("NFKD", name)))
        name = "_".join(re.findall("[A-Za-z0-9]+", spelled))
    return (name if name[:1].isalpha() else f"x{name}")[:_LONGEST]


class Identifiers:
    """Hands out identifiers, each of them once."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = set(taken)

    def fresh(self, name: str, avoid: Collection[str] = ()) -> str:
        stem = cleaned(name)
        options = chain([stem, stem + "_"], (f"{stem}_{n}" for n in count(2)))
        found = next(x for x in options if x not in self.taken and x not in avoid)
        self.taken.add(found)
        return found

    def each(self, names: Iterable[str], avoid: Collection[str] = ()) -> dict[str, str]:
        """A name that is usable as it stands is never displaced by one that had to change."""
        ordered = sorted(
            dict.fromkeys(names), key=lambda x: cleaned(x) != x or x in self.taken or x in avoid
        )
        return {name: self.fresh(name, avoid) for name in ordered}
