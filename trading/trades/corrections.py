"""The venue's own changes to trades. The trade as it was reported stays on record."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext as _

from trading.models import Correction, Trade, TradingDay
from vorvel.base import locks
from vorvel.base.errors import Conflict
from vorvel.cases.models import Case

BATCH = 500


def correct(trades: Sequence[Trade], case: Case, price: Decimal | None = None) -> None:
    """Cancel some trades of one day, or give them another price, as the day's next revision."""
    day = trades[0].day
    locks.hold(f"day {day.segment} {day.date}")
    day.refresh_from_db()
    day.revision += 1
    standing, mark = Trade.objects.live().filter(cancelled_in=None), "superseded_in" if price else "cancelled_in"
    keys = [trade.pk for trade in trades]
    batches = (standing.filter(pk__in=keys[start : start + BATCH]) for start in range(0, len(keys), BATCH))
    if sum(batch.update(**{mark: day.revision}) for batch in batches) != len(trades):
        raise Conflict(_("A file has just changed these trades. Look at them again."))
    Correction.objects.bulk_create(
        Correction(
            day=day, trade_id=trade.trade_id, listing=trade.listing, old_price=trade.price, price=price, case=case
        )
        for trade in trades
    )
    if price:
        facts = [field.attname for field in Trade._meta.concrete_fields if not field.primary_key]
        Trade.objects.bulk_create(
            Trade(**{name: getattr(trade, name) for name in facts} | {"price": price, "added_in": day.revision})
            for trade in trades
        )
    TradingDay.objects.filter(pk=day.pk).update(revision=day.revision, outdated_at=timezone.now())
