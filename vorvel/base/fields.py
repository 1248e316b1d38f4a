"""Model fields that keep prices and money exact on both databases."""

from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from vorvel.base import exact


class ExactField(models.DecimalField):
    """A decimal that SQLite cannot turn into a float.

    There it is fixed-width text that sorts as the numbers do, so filters, ordering and constraints work.
    Sums and other arithmetic belong in Python. A value with too many decimals is an error, never rounded.
    """

    max_digits: int
    decimal_places: int

    def __init__(self, *args: Any, trim: bool = False, **kwargs: Any) -> None:
        self.trim = trim
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, kwargs | ({"trim": True} if self.trim else {})

    def get_internal_type(self) -> str:
        return "ExactField"

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text" if connection.vendor == "sqlite" else f"numeric({self.max_digits}, {self.decimal_places})"

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        number = value if isinstance(value, Decimal) else self.to_python(value)
        units = exact.to_units(number, self.decimal_places)
        if abs(units) >= 10**self.max_digits:
            raise ValueError(f"{number} has more than {self.max_digits} digits")
        if connection.vendor != "sqlite":
            return number
        # "-" sorts before any digit, and the complement makes -2 sort before -1.
        digits = str(units % 10**self.max_digits).zfill(self.max_digits)
        point = self.max_digits - self.decimal_places
        return f"{'-' if units < 0 else ''}{digits[:point]}.{digits[point:]}"

    def get_db_prep_save(self, value: Any, connection: BaseDatabaseWrapper) -> Any:
        return self.get_db_prep_value(value, connection)

    def from_db_value(self, value: str | Decimal | None, expression: Any, connection: Any) -> Decimal | None:
        whole = self.max_digits - self.decimal_places
        return None if value is None else _read(str(value), isinstance(value, str), whole, self.trim)


@lru_cache(1 << 14)  # Prices and quantities repeat.
def _read(text: str, is_complement: bool, whole_digits: int, trim: bool) -> Decimal:
    number = (
        exact.WIDE.subtract(Decimal(text[1:]), 10**whole_digits) if is_complement and text[0] == "-" else Decimal(text)
    )
    return exact.trimmed(number) if trim else number


def price_field(*args: Any, **kwargs: Any) -> Any:
    """A price as it was given."""
    return ExactField(*args, max_digits=exact.DIGITS, decimal_places=exact.PRICE_PLACES, trim=True, **kwargs)


def quantity_field(*args: Any, max_digits: int = exact.DIGITS, **kwargs: Any) -> Any:
    return ExactField(*args, max_digits=max_digits, decimal_places=exact.QUANTITY_PLACES, trim=True, **kwargs)


def figure_field(*args: Any, places: int, **kwargs: Any) -> Any:
    """A result, rounded to the places at which it is published."""
    return ExactField(*args, max_digits=32, decimal_places=places, **kwargs)
