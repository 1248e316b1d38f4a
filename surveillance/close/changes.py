"""What a close changed from the day's version before it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Count
from django.utils.text import capfirst

from listing.models import Listing
from surveillance.models import Presence, Ratio
from surveillance.presence.views import FIGURES as PRESENCE
from surveillance.ratios.rules import Figures
from trading.models import DayVersion, Price
from trading.prices.views import FIGURES as PRICES
from vorvel.accounts.models import User
from vorvel.base.keeping import kept
from vorvel.base.lookups import any_of
from vorvel.rulebook.vocabulary import Source

RESULTS: dict[str, tuple[Any, Sequence[str]]] = {
    "prices": (Price, PRICES),
    "presence": (Presence, PRESENCE),
    "otr": (Ratio, Figures._fields),
}


class Change(NamedTuple):
    report: str
    isin: str
    member: str
    figure: str
    before: Any
    after: Any

    @property
    def label(self) -> str:
        return capfirst(RESULTS[self.report][0]._meta.get_field(self.figure).verbose_name)

    @property
    def shown(self) -> list[Any]:
        values = (self.before, self.after)
        return [Source(value).label if value and self.figure == "reference_source" else value for value in values]


def _differing(rows: Any, earlier: DayVersion, version: DayVersion, figures: Sequence[str]) -> list[int]:
    """The listings of the rows that only one of the versions has. The database finds them, as they are usually few."""
    names = ["listing", *["firm"] * (rows.model is not Price), *figures]
    alone = rows.filter(version__in=[earlier, version]).values(*names).annotate(n=Count("*")).filter(n=1)
    return [row["listing"] for row in alone]


def _changed_listings(earlier: DayVersion, version: DayVersion) -> dict[str, list[int]]:
    """For each report, whoever's rows they are. A version never changes, so this is kept."""
    return kept(
        f"changed-listings-{version.pk}",
        (version.closed_at, version.results, earlier.results),
        lambda: {
            report: _differing(model.objects, earlier, version, figures) for report, (model, figures) in RESULTS.items()
        },
    )


def changes_in(version: DayVersion, user: User, only: Sequence[Listing] | None = None) -> list[Change]:
    """As far as the user may see them. A row that came or went shows as figures from, or to, nothing."""
    earlier, found = version.day.versions.filter(number=version.number - 1).first(), []
    for report, listings in _changed_listings(earlier, version).items() if earlier else ():
        model, figures = RESULTS[report]
        rows = model.objects.visible_to(user).filter(any_of("listing", listings))
        rows = rows if only is None else rows.filter(listing__in=only)
        keys = ["listing__instrument__isin", *["firm__code"] * (model is not Price)]
        old, new = (
            {row[: len(keys)]: row[len(keys) :] for row in rows.filter(version=v).values_list(*keys, *figures)}
            for v in (earlier, version)
        )
        nothing = (None,) * len(figures)
        for key in sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key)):
            for figure, before, after in zip(figures, old.get(key, nothing), new.get(key, nothing), strict=True):
                if before != after:
                    found.append(Change(report, key[0], "".join(key[1:]), figure, before, after))
    return found
