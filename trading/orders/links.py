from datetime import datetime
from urllib.parse import urlencode

from django.urls import reverse

from listing.models import Listing
from vorvel.base import clock
from vorvel.rulebook.segments import Segment


def book_url(listing: Listing, moment: datetime, *, trade: str = "", **more: object) -> str:
    """The book viewer just before the events of that instant. With no order book, the request behind the trade."""
    local = moment.astimezone(clock.MILAN)
    if not Segment(listing.segment).edition(local.date()).matching:
        about = {"isin": listing.instrument.isin, "date": local.date(), "q": trade or more.get("order", ""), "open": 1}
        return f"{reverse('requests')}?{urlencode(about)}"
    query = {"isin": listing.instrument.isin, "segment": listing.segment, "date": local.date(), "before": local.time()}
    return f"{reverse('book')}?{urlencode(query | {name: value for name, value in more.items() if value})}"
