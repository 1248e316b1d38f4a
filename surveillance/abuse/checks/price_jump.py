"""Trading ahead of price-sensitive news, or a move far outside the instrument's own history that no news explains."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from statistics import median, quantiles
from typing import Any

from django.utils.translation import gettext_lazy as _

from surveillance.abuse.check import Check, Dial, Finding, Values
from surveillance.abuse.scene import (
    BUY,
    ENOUGH_DAYS,
    SELL,
    UNPRICED,
    Deal,
    News,
    Scene,
    average,
    by_firm,
    move,
    usual,
    volume,
)
from vorvel.base import clock

KIND = "price_jump"
MOST_DAYS, DAY = 10, 86_400 * clock.SECOND
PACES_A_DAY = 20  # A price that drifts at a steady pace seldom ends the day further away than this many of them.
FOLLOWING = 3  # Trades after a move, beside which the first at the new level may be a small one.
ONE_WAY, LEADS = 0.7, 0.3  # Shares of a firm's own quantity, and of that in a move.


def measure(scene: Scene) -> Any:
    if not (prices := [deal.price for deal in scene.priced]):
        return None
    firms: Counter[str] = Counter()
    for member, _sign, own in by_firm(scene.priced):
        firms[member] += volume(own)  # type: ignore[assignment]
    size = median(deal.quantity for deal in scene.priced)
    return {"low": min(prices), "high": max(prices), "last": prices[-1], "size": size, "firms": firms}


def find(scene: Scene, limit: Values) -> Iterator[Finding]:
    if not scene.priced:
        return
    past = scene.history(KIND)
    moves = [max(abs(move(a["last"], b["low"])), abs(move(a["last"], b["high"]))) for a, b in pairwise(past)]
    ordinary = quantiles(moves)[-1] if len(moves) >= ENOUGH_DAYS else None
    earlier = [deal for deal in scene.earlier if deal.phase not in UNPRICED]
    news = [one for one in scene.terms.news if one.at <= scene.priced[-1].time and _is_fresh(one, earlier)]
    least = max(scene.floor(limit["news_debt_pct"], limit["news_other_pct"]), ordinary or 0, 0.01)
    found = [finding for one in news for finding in _ahead(scene, limit, one, [*earlier, *scene.priced], least)]
    found += _jump(scene, limit, ordinary, min((one.at for one in news), default=None))
    yield from {finding.member: finding for finding in found[::-1]}.values()


def _is_fresh(news: News, earlier: list[Deal]) -> bool:
    """News counts on its own day, and on the first later one with a trade."""
    return all(deal.time // DAY <= news.at // DAY for deal in earlier)


def _ahead(scene: Scene, limit: Values, news: News, deals: list[Deal], least: float) -> Iterator[Finding]:
    midnight = clock.to_micros(clock.at(scene.day))
    days = [day for day in scene.trading_days if clock.to_micros(clock.at(day)) - midnight < news.since]
    first = days[-int(limit["news_days"])] if limit["news_days"] >= 1 and days else None
    since = clock.to_micros(clock.at(first)) - midnight if first else news.since
    before = [deal for deal in deals if since <= deal.time < news.at]
    later = [deal for deal in deals if deal.time >= news.at]
    after = average(later[len(later) // 2 :])  # Where the price settled.
    quiet = [m[KIND] for day, m in scene.terms.past if KIND in m and clock.to_micros(clock.at(day)) - midnight < since]
    day_count = len({deal.record.day for deal in before})
    sides = {(member, sign): own for member, sign, own in by_firm(before)}
    for (member, sign), own in sides.items():
        net = volume(own) - volume(sides.get((member, -sign), ()))
        others = [deal.quantity for deal in before if deal.leg(sign).member != member]
        size = usual([day["size"] for day in quiet]) or (median(others) if others else 0)
        habit = max(size, usual([day["firms"].get(member, 0) for day in quiet]) or 0) * day_count**0.5
        gain = sign * move(average(own), after)
        is_notable = net >= max(limit["news_multiple"] * habit, limit["news_share_pct"] / 100 * volume(before))
        if gain >= least and net >= ONE_WAY * volume(own) and is_notable:
            facts = {"quantity": net, "price": average(own), "end": after, "move": sign * gain, "news": news.reference}
            sentence, events = "bought" if sign == BUY else "sold", scene.of_orders(own, member)
            yield Finding(
                member, gain / least, sentence, facts | {"news_at": news.at}, own, events, episode=news.reference
            )


def _jump(scene: Scene, limit: Values, ordinary: float | None, news_at: int | None) -> Iterator[Finding]:
    deals = [deal for deal in scene.priced if news_at is None or deal.time < news_at]
    if not deals:
        return
    past = scene.history(KIND)
    start = scene.terms.reference or (past[-1]["last"] if past else deals[0].price)
    if ordinary is None:
        least = max(scene.floor(limit["new_debt_pct"], limit["new_other_pct"]), PACES_A_DAY * scene.pace, 0.01)
    else:
        least = max(scene.floor(limit["debt_pct"], limit["other_pct"]), limit["multiple"] * ordinary, 0.01)
    place, extreme = max(enumerate(deals), key=lambda pair: abs(pair[1].price - start))
    # An average lags a price that has run, so the move must also be one from the last trade.
    moved = min((move(base, extreme.price) for base in (start, *(day["last"] for day in past[-1:]))), key=abs)
    if abs(moved) < least:
        return
    sign, prices = BUY if moved > 0 else SELL, [start, *(deal.price for deal in deals)]
    steps = {id(deal): sign * (deal.price - prices[n]) for n, deal in enumerate(deals[: place + 1])}
    last_calm = max((n for n, price in enumerate(prices[: place + 1]) if sign * move(start, price) < least / 4))
    run = deals[last_calm : place + 1]
    around = volume(deals[last_calm : place + FOLLOWING + 1])
    shares = {
        member: sum(steps[id(deal)] for deal in own)
        for member, side, own in by_firm(run)
        if side == sign and volume(own) >= LEADS * around
    }
    leader = max(shares, key=shares.__getitem__, default="")
    leader = leader if 2 * shares.get(leader, 0) >= abs(extreme.price - start) else ""
    facts = {"start": start, "end": extreme.price, "move": move(start, extreme.price), "least": least}
    yield Finding(leader, abs(moved) / least, "led" if leader else "moved", facts, run, scene.of_orders(run, leader))


CHECK = Check(
    KIND,
    _("Price jump"),
    "(EU) 596/2014, Art. 8, 12",
    {
        "multiple": Dial(_("Least multiple of the instrument's move on a lively day"), 3.5),
        "debt_pct": Dial(_("Least move of a bond, in per cent"), 2, 1000),
        "other_pct": Dial(_("Least move of another instrument, in per cent"), 6, 1000),
        "new_debt_pct": Dial(_("Least move of a bond with too little history, in per cent"), 4, 1000),
        "new_other_pct": Dial(_("Least move of another instrument with too little history, in per cent"), 10, 1000),
        "news_days": Dial(_("Trading days before the news that count"), 3, MOST_DAYS),
        "news_debt_pct": Dial(_("Least gain on a bond after the news, in per cent"), 1, 1000),
        "news_other_pct": Dial(_("Least gain on another instrument after the news, in per cent"), 3, 1000),
        "news_multiple": Dial(_("Least multiple of what the firm usually trades"), 3),
        "news_share_pct": Dial(_("The firm's least share of the quantity before the news, in per cent"), 10, 100),
    },
    {
        "bought": _(
            "%(member)s bought a net %(quantity)s at about %(price)s before the disclosure %(news)s, after which the "
            "price was %(end)s (%(move)s%%)."
        ),
        "sold": _(
            "%(member)s sold a net %(quantity)s at about %(price)s before the disclosure %(news)s, after which the "
            "price was %(end)s (%(move)s%%)."
        ),
        "led": _(
            "With no news recorded, the price went from %(start)s to %(end)s (%(move)s%%), where %(least)s%% would be "
            "remarkable. %(member)s made most of the move."
        ),
        "moved": _(
            "With no news recorded, the price went from %(start)s to %(end)s (%(move)s%%), where %(least)s%% would be "
            "remarkable. No one firm made most of the move."
        ),
    },
    find,
    measure,
)
