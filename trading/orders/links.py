from datetime import datetime
from urllib.parse import urlencode

from django.urls import reverse

from listing.models import Listing
from vorvel.base import clock


def book_url(listing: Listing, moment: datetime, **more: object) -> str:
    """The book viewer just before the events of that instant."""
    local = moment.astimezone(clock.MILAN)
    query = {"isin": listing.instrument.isin, "segment": listing.segment, "date": local.date(), "before": local.time()}
    return f"{reverse('book')}?{urlencode(query | {name: value for name, value in more.items() if value})}"
