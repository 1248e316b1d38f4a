"""Answers are stored as plain JSON. Their form gives them back their types and their labels."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from vorvel.web import display
from vorvel.web.widgets import NumbersBox

EMPTY: tuple[Any, ...] = (None, "", [])


@dataclass(frozen=True)
class Line:
    label: Any
    value: Any
    before: Any = None  # Only for a change.


def typed(form: type[forms.Form], stored: dict[str, Any]) -> dict[str, Any]:
    """Every field of the form. One that was not answered, or cannot be read, is empty."""
    return {name: _read(field, stored.get(name)) for name, field in form.base_fields.items()}


def _read(field: forms.Field, value: Any) -> Any:
    try:
        return field.to_python(value)
    except ValidationError:
        return None


def lines(
    form: type[forms.Form] | None, stored: dict[str, Any], before: dict[str, Any], words: dict[str, Any]
) -> list[Line]:
    """In the form's order and the reader's language. An answer to a question that no longer exists still shows."""
    fields = form.base_fields if form else {}
    return [
        Line(
            fields[name].label if name in fields else name,
            _shown(fields.get(name), stored[name], words),
            _shown(fields.get(name), before[name], words) if name in before else None,
        )
        for name in dict.fromkeys([*fields, *stored])
        if name in before or stored.get(name) not in EMPTY
    ]


def _shown(field: forms.Field | None, value: Any, words: dict[str, Any]) -> Any:
    if isinstance(field, forms.ChoiceField):
        names = dict(field.choices) or words  # type: ignore[arg-type]
        return display.shown([names.get(item, item) for item in (value if isinstance(value, list) else [value])])
    if field and isinstance(field.widget, NumbersBox) and value:
        return field.widget.format_value(value)
    read = _read(field, value) if field else None
    return display.shown(value if read is None else read)
