"""The ECB's eurofxref files as published: a date, and a column for each currency."""

import re
from contextlib import suppress
from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from listing.models import Rate
from vorvel.accounts.roles import Can
from vorvel.base import bulk, exact, locks
from vorvel.tabular import kinds
from vorvel.tabular.importing import Importer
from vorvel.tabular.layout import Column
from vorvel.tabular.reader import Reader
from vorvel.web.display import shown

CURRENCIES = """USD JPY BGN CYP CZK DKK EEK GBP HUF LTL LVL MTL PLN ROL RON SEK SIT SKK CHF ISK NOK HRK RUB TRL TRY
AUD BRL CAD CNY HKD IDR ILS INR KRW MXN MYR NZD PHP SGD THB ZAR"""
MONTHS = "january february march april may june july august september october november december"


class EcbDay(kinds.Day):
    def read(self, text: str, style: str) -> Any:
        if words := re.fullmatch(r"([0-9]{1,2}) (\w+) ([0-9]{4})", text.lower()):
            with suppress(ValueError):
                return date(int(words[3]), MONTHS.split().index(words[2]) + 1, int(words[1]))
        return super().read(text, style)


class Quote(kinds.Number):
    def read(self, text: str, style: str) -> Any:
        return None if text.upper() == "N/A" else super().read(text, style)


class RateImporter(Importer):
    title = _("ECB exchange rates")
    needs = Can.EDIT_INSTRUMENTS

    def columns(self) -> list[Column]:
        rates = [Column(code.lower(), Quote(exact.PRICE_PLACES)) for code in CURRENCIES.split()]
        return [Column("date", EcbDay(), "data", required=True), *rates]

    def prepare(self, reader: Reader) -> None:
        self.rows = list(reader.rows(self.findings))

    def apply(self) -> None:
        locks.hold("rates")
        days = [row["date"] for row in self.rows] or [date.max]
        stored = Rate.objects.filter(day__range=(min(days), max(days))).order_by()
        known = {(code, day): rate for code, day, rate in stored.values_list("currency", "day", "per_euro")}
        new = []
        for row in self.rows:
            for code in (code for code in CURRENCIES.split() if row[code.lower()]):
                key, rate = (code, row["date"]), row[code.lower()]
                if key not in known:
                    known[key] = rate
                    new.append((*key, rate))
                elif known[key] == rate:
                    self.counts["unchanged"] += 1
                else:
                    cause = _("the stored rate of that day is %(rate)s") % {"rate": shown(known[key])}
                    self.findings.refuse(row["line"], code.lower(), rate, cause)
        self.findings.stop_if_refused()
        bulk.insert(Rate, ["currency", "day", "per_euro"], new)
        self.counts["added"] = len(new)
