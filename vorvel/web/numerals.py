"""Numbers as people type them, in a page's language, and as they are stored: plain, with a decimal point."""

import re
from decimal import Decimal

MARKS = {"en": (",", "."), "it": (".", ",")}  # Thousands, decimals.
PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
ONE_GROUP = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read(text: str, language: str, places: int) -> str | None:
    """None unless it can mean only one thing. Where three decimals are allowed, an Italian 100.125 can mean two."""
    group, point = MARKS[language]
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+"
    if not re.fullmatch(rf"[-+]?(?=\{point}?[0-9])({whole})(\{point}[0-9]*)?", text):
        return None
    if ONE_GROUP.fullmatch(text) and (places >= 3 if group in text else places == 0):
        return None
    return text.replace(group, "").replace(point, ".")


def written(plain: str, language: str, places: int) -> str:
    """In a form that `read` takes back."""
    text = f"{Decimal(plain):f}"
    if language == "en":
        return text
    group, point = MARKS[language]
    grouped = f"{Decimal(plain):,f}".translate({ord(","): group, ord("."): point})
    return grouped if read(grouped, language, places) else text.replace(".", point)


def in_doubt(text: str) -> str:
    """What could not be read goes on in quotes, so that no reader of a draft takes it for a plain number."""
    return f"“{as_typed(text)}”"


def is_in_doubt(value: object) -> bool:
    return isinstance(value, str) and value.startswith("“")


def as_typed(text: str) -> str:
    return text.strip("“”")
