"""One beneficiary on both sides: a firm's own account, or one client, even through two firms."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from surveillance.abuse.check import Check, Dial, Finding, Values
from surveillance.abuse.scene import Deal, Scene, volume


def find(scene: Scene, limit: Values) -> Iterator[Finding]:
    found: dict[tuple[str, ...], list[Deal]] = defaultdict(list)
    for deal in scene.deals:
        if deal.buy.owner and deal.buy.owner == deal.sell.owner:
            found[tuple(sorted({deal.buy.member, deal.sell.member}))].append(deal)
    for (member, *others), deals in found.items():
        share = 100 * volume(deals) / volume(scene.deals)
        if len(deals) >= limit["trades"] and share >= limit["volume_pct"]:
            yield Finding(
                member,
                1 + (len(deals) - max(limit["trades"], 1)) / 3 + (share - limit["volume_pct"]) / 25,
                "two firms" if others else "own" if all(deal.buy.capacity == "DEAL" for deal in deals) else "client",
                {"trades": len(deals), "quantity": volume(deals), "share": share},
                deals,
                scene.of_orders(deals, member, *others),
                other="".join(others),
                count=len(deals),
            )


CHECK = Check(
    "wash_trade",
    _("Wash trade"),
    "(EU) 2016/522, Annex II, 3(a)",
    {
        "trades": Dial(_("Fewest such trades in a day"), 1),
        "volume_pct": Dial(_("Least share of the day's quantity, in per cent"), 0, 100),
    },
    {
        "own": _(
            "%(member)s traded with itself on its own account: %(quantity)s, or %(share)s%% of the day's quantity "
            "(trades: %(trades)s)."
        ),
        "client": _(
            "%(member)s had the same client on both sides: %(quantity)s, or %(share)s%% of the day's quantity "
            "(trades: %(trades)s)."
        ),
        "two firms": _(
            "%(member)s and %(other)s traded with each other for the same beneficiary: %(quantity)s, or %(share)s%% of "
            "the day's quantity (trades: %(trades)s)."
        ),
    },
    find,
)
