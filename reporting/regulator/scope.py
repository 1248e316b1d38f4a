from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from listing.models import Listing
from membership.models import Code, Firm
from reporting.regulator.gaps import Gaps
from trading.models import TradingDay
from vorvel.base import clock
from vorvel.base.errors import Refusal
from vorvel.rulebook.segments import Segment


@dataclass
class Scope:
    """What an export is of, and what it finds missing."""

    segment: str
    day: date
    isin: str = ""
    firm: Firm | None = None
    advance: Any = lambda share: None
    gaps: Gaps = field(default_factory=Gaps)

    @property
    def mic(self) -> str:
        return Segment(self.segment).mic(self.day)

    @property
    def listings(self) -> QuerySet[Listing]:
        rows = Listing.objects.filter(segment=self.segment).select_related("instrument__issuer")
        return rows.filter(instrument__isin=self.isin) if self.isin else rows

    @cached_property
    def codes(self) -> dict[tuple[str, str], tuple[str, str]]:
        """A firm's short code on that day, to its long code and what that stands for."""
        rows = Code.objects.on(self.day).filter(**{"firm": self.firm} if self.firm else {})
        found = rows.values_list("firm__code", "short_code", "long_code", "kind").iterator()
        return {(member, short): (long, kind) for member, short, long, kind in found}

    def stored_day(self, arrival: str) -> TradingDay:
        day = TradingDay.objects.filter(segment=self.segment, date=self.day).exclude(**{arrival: None}).first()
        if day is None:
            is_log = arrival == "orders_at"
            raise Refusal(_("This day has no order log.") if is_log else _("This day has no file of trades."))
        return day

    def header(self, isin: str = "", after: str = "") -> str:
        """The two schemas start alike."""
        return (
            f"<RptHdr><RptgNtty><MktIdCd>{self.mic}</MktIdCd></RptgNtty><RptgPrd><Dt>{self.day}</Dt></RptgPrd>"
            f"{isin and f'<ISIN>{isin}</ISIN>'}<SubmissnDtTm>{instant(clock.now())}</SubmissnDtTm>{after}</RptHdr>\n"
        )


def instant(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"


def opening(schema: str, root: str) -> str:
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{schema}"><{root}>\n'
    )
