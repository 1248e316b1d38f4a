"""One firm moving the last prices, or the day's average where that becomes the reference price."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from django.utils.translation import gettext_lazy as _

from surveillance.abuse.check import Check, Dial, Finding, Values
from surveillance.abuse.scene import MINUTE, Deal, Scene, average, by_firm, move, usual, volume

KIND = "marking_the_close"
ROUNDING = 1e-9
REPEATED = 3  # So many trades are a pattern.


def measure(scene: Scene) -> float | None:
    """The day's usual step from one trade to the next, in per cent."""
    steps = [abs(move(one.price, other.price)) for one, other in pairwise(scene.priced)]
    return round(median(steps), 4) if steps else None


def find(scene: Scene, limit: Values) -> Iterator[Finding]:
    rules = scene.edition.prices
    if not (scene.priced and rules.reference_order.value):
        return
    ordinary = max(scene.pace, usual(scene.history(KIND)) or 0)
    least = max(scene.floor(limit["debt_pct"], limit["other_pct"]), limit["multiple"] * ordinary, 0.01)
    start = scene.terms.hours[1] - limit["minutes"] * MINUTE
    late = [deal for deal in scene.priced if deal.time >= start]
    continuous = [deal for deal in late if deal.phase == "continuous"]
    parts = [late, continuous, late[len(continuous) :]] if 0 < len(continuous) < len(late) else [late]
    found = [finding for part in parts for finding in _pushed(scene, part, late, least, limit["share_pct"] / 100)]
    if rules.reference_order.value[0] == "average":
        found += _weighted(scene, least, max(limit["average_pct"], 0.01))
    yield from {finding.member: finding for finding in sorted(found, key=lambda each: each.strength)}.values()


def _prices_before(scene: Scene) -> dict[int, float]:
    prices = [scene.terms.reference or scene.priced[0].price, *(deal.price for deal in scene.priced)]
    return {id(deal): price for deal, price in zip(scene.priced, prices, strict=False)}


def _caution(scene: Scene, own: Sequence[Deal]) -> int:
    """With only a trade or two to go by, and as few to compare them with, the move must be twice as large."""
    return 2 if max(len(own), len(scene.priced) - len(own)) < REPEATED else 1


def _is_for_many(own: Sequence[Deal], sign: int, share: float) -> bool:
    """A broker's different clients are no one trader."""
    owners = {deal.leg(sign).owner for deal in own}
    largest = max(volume(deal for deal in own if deal.leg(sign).owner == owner) for owner in owners)
    return len(owners) >= REPEATED and largest < share * volume(own)


def _pushed(
    scene: Scene, window: Sequence[Deal], late: Sequence[Deal], least: float, share: float
) -> Iterator[Finding]:
    before = _prices_before(scene) if window else {}
    for member, sign, own in by_firm(window):
        first, last = own[0], own[-1]
        if sign * move(before[id(first)], last.price) <= 0:
            continue
        level = scene.level(first, sign, before[id(first)])
        if first is not late[0]:  # A trade of moments ago says more than the book.
            level = sign * max(sign * level, sign * before[id(first)])
        steps = first.price - level + sum(deal.price - before[id(deal)] for deal in own[1:])
        moved = min(sign * move(level, last.price), sign * 100 * steps / level)  # What it did itself, and what held.
        # Bringing a price back is no marking, and neither is the last step of a move that others made.
        whole = sign * move(scene.level(late[0], sign, before[id(late[0])]), last.price) if moved >= least else 0
        weight = volume(own) / volume(deal for deal in window if deal.time >= first.time)
        if whole < least or moved < share * whole or weight < share:
            continue
        if moved < least * _caution(scene, own) or _is_for_many(own, sign, share):
            continue
        if len(own) >= REPEATED or not all(scene.is_at_the_quote(deal, sign) for deal in own):
            facts = {"start": level, "end": last.price, "move": move(level, last.price), "share": 100 * weight}
            sentence = "minutes" if last.phase == "continuous" else "auction"
            yield Finding(member, moved / least, sentence, facts, own, scene.of_orders(own, member))


def _weighted(scene: Scene, least: float, least_shift: float) -> Iterator[Finding]:
    deals, mean, total, before = scene.priced, average(scene.priced), volume(scene.priced), _prices_before(scene)

    def mean_without(some: list[Deal], sign: int) -> float:
        """Of the other trades. If there are none, the price would have stayed where the market was."""
        if not some:
            return mean
        if (rest := total - volume(some)) <= total * ROUNDING:
            return scene.level(some[0], sign, before[id(some[0])])
        return (mean * total - average(some) * volume(some)) / rest

    for member, sign, own in by_firm(deals):
        rest = mean_without(own, sign)
        far = [deal for deal in own if sign * move(rest, deal.price) >= least]
        if len(deals) == 1 or sign * move(mean_without(far, sign), mean) < least_shift:
            continue
        far = [deal for deal in far if not scene.is_at_the_quote(deal, sign)]
        if (shift := sign * move(without := mean_without(far, sign), mean)) < least_shift:
            continue
        # A market that had moved there already, or that stayed there, was not moved by this firm.
        later = (deal.price for deal in deals if deal.time > far[-1].time and deal.leg(sign).member != member)
        levels = [scene.level(far[0], sign, before[id(far[0])]), next(later, without)]
        if min(sign * move(level, average(far)) for level in levels) >= least * _caution(scene, far):
            facts = {"start": without, "end": mean, "move": sign * shift, "price": average(far)}
            yield Finding(member, shift / least_shift, "average", facts, far, scene.of_orders(far, member))


CHECK = Check(
    KIND,
    _("Marking the close"),
    "(EU) 2016/522, Annex II, 5(d)",
    {
        "minutes": Dial(_("Last minutes of continuous trading that count, with the auction"), 15, 600),
        "debt_pct": Dial(_("Least move of a bond, in per cent"), 0.75, 100),
        "other_pct": Dial(_("Least move of another instrument, in per cent"), 2, 100),
        "multiple": Dial(_("Least multiple of the instrument's usual step"), 2),
        "share_pct": Dial(_("The firm's least share of the move and of the quantity, in per cent"), 60, 100),
        "average_pct": Dial(_("Least shift of an average that becomes the reference price, in per cent"), 0.5, 100),
    },
    {
        "minutes": _(
            "In the last minutes %(member)s took the price from %(start)s to %(end)s (%(move)s%%), with %(share)s%% of "
            "the quantity."
        ),
        "auction": _(
            "%(member)s took the price from %(start)s to %(end)s (%(move)s%%) in the closing auction, with %(share)s%% "
            "of the quantity."
        ),
        "average": _(
            "By trading at about %(price)s, away from the market, %(member)s moved the day's average price from "
            "%(start)s to %(end)s (%(move)s%%)."
        ),
    },
    find,
    measure,
)
