"""What is measured: every route that can be read, and each filter and sort of the long lists."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.core.exceptions import ObjectDoesNotExist
from django.test import Client

from benchmarks.pages.copying import FIRST
from listing.models import Listing
from trading.models import Trade, TradingDay
from vorvel.accounts.models import User
from vorvel.cases.models import Case
from vorvel.web import filters

# The tests hold every route to a line of this table, which says who reads it and gives its arguments.
known, audiences = import_module("tests.addresses"), import_module("tests.audiences")
MEMBER, VISITOR = "member-a", audiences.VISITOR
STAFF = ["surveillance", "listing", "operations", "compliance", "board-secretary", *sorted(audiences.STAFF)]
LONG = 2000  # Rows.


@dataclass(frozen=True)
class Address:
    user: str
    url: str
    kind: str = "page"


class Addresses:
    def __init__(self) -> None:
        self.clients = {name: Client(SERVER_NAME="localhost") for name in (*STAFF, MEMBER, VISITOR)}
        for user in User.objects.filter(username__in=self.clients):
            self.clients[user.username].force_login(user)
        self.day = TradingDay.objects.filter(segment="bonds-od").latest("date")
        busiest = Listing.objects.get(pk=FIRST).instrument
        self.busiest, issuer = busiest.isin, " ".join(busiest.name.split()[:2])
        self.words = [self.busiest, issuer, Trade.objects.latest("pk").trade_id]

    def headers(self, user: str) -> dict[str, str]:
        if user == VISITOR:
            return {"Authorization": "None"}  # Such a request passes the public site's cache by.
        name = settings.SESSION_COOKIE_NAME
        return {"Cookie": f"{name}={self.clients[user].cookies[name].value}"}

    def every(self, only: str = "") -> Iterator[Address]:
        for name, view in dict(known.routes()).items():
            try:
                readers, url = known.TABLE[name].readers, known.url_of(name)
            except (KeyError, ObjectDoesNotExist):
                print(f"Left out: {name}, which has no line in tests/addresses.py or no record to show")
                continue
            staff = [user for user in dict.fromkeys(STAFF) if user in readers][: None if name == "home" else 1]
            users = [*staff, *[MEMBER] * (MEMBER in readers)]
            if VISITOR in readers:
                users = [VISITOR, *[MEMBER] * name.endswith(("book-list", "market-instrument"))]
            if users and only in url:
                for user in users:
                    yield Address(user, url)
                    yield from self._variants(name, view, user, url)

    def _variants(self, name: str, view: Any, user: str, url: str) -> Iterator[Address]:
        if name == "search":
            yield from (Address(user, f"{url}?{urlencode({'q': words})}", "search") for words in self.words)
        elif name == "day":
            yield from (Address(user, self.day.get_absolute_url() + query) for query in ("", "?terms"))
        elif name == "case":
            cases = Case.objects.visible_to(User.objects.get(username=user)).filter(pk__lt=FIRST)
            yield from (Address(user, case.get_absolute_url()) for case in {one.kind: one for one in cases}.values())
        elif known.ISIN in url:
            yield Address(user, url.replace(known.ISIN, self.busiest))
        elif not known.TABLE[name].query and (found := self._list(view, user, url)):
            for kind, query in self._queries(view, *found):
                yield Address(user, f"{url}?{urlencode(query)}", kind)

    def _list(self, view: Any, user: str, url: str) -> tuple[int, list[str]] | None:
        """If it is a long one, its last page and what a click on each heading sorts by."""
        shape = getattr(view, "view_class", None) or getattr(view, "cls", None)
        if not (hasattr(shape, "table_class") or getattr(view, "actions", {}).get("get") == "list"):
            return None
        response: Any = self.clients[user].get(url, headers=self.headers(user))
        if table := (getattr(response, "context_data", None) or {}).get("table"):
            sorts = [str(column.order_by_alias.next) for column in table.columns.iterorderable()]
            return (table.paginator.num_pages, sorts) if table.paginator.count >= LONG else None
        data = getattr(response, "data", None)
        if isinstance(data, dict) and "results" in data and data["count"] >= LONG:
            return -(-data["count"] // len(data["results"])), []
        return None

    def _queries(self, view: Any, pages: int, sorts: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
        yield "late page", {"page": pages * 9 // 10}
        shape = getattr(view, "view_class", None) or view.cls
        offered = getattr(getattr(shape, "filterset_class", None), "base_filters", {})
        day = {"segment": self.day.segment, "date": self.day.date}
        values = {"q": self.words[1], "isin": self.busiest, "member": "ALFA", **day}
        for name, one in offered.items() if sorts else ():  # The API has the same filters as its page.
            choices = one.extra["choices"] if isinstance(one, filters.OneOf) else [("",)]
            if value := values.get(name) or next(iter(choices() if callable(choices) else choices))[0]:
                yield "filter", {name: value}
        if is_daily := offered.keys() >= day.keys():
            yield "filter", day
        for sort in sorts:
            yield "sort", {"sort": sort}
        if is_daily and sorts:
            yield "sort", day | {"sort": sorts[-1]}
