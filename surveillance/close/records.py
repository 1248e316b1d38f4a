"""A member's order events on one instrument, as a stored close read them."""

from surveillance.models import Presence, Ratio
from trading.models import OrderPart
from trading.orders import store
from trading.orders.rules import Lives


def lives_behind(result: Ratio | Presence) -> Lives:
    version, isin = result.version, result.listing.instrument.isin
    group = store.group_of(isin)
    parts = OrderPart.objects.as_of(version.day, version.revision).filter(group=group)
    return store.lives(
        list(parts.values_list("file", "added_in")),
        version.orders_in.get(str(group)),
        version.day.date,
        only={"isin": isin, "member": result.firm.code},
    )
