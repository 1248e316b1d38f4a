"""Which answers a request trades with. They come best first, each as the least and the most that it will trade."""

from collections.abc import Sequence
from itertools import accumulate

Offer = tuple[int, int]
Shares = list[tuple[int, int]]  # An answer's place, and its quantity.

MOST_TRIES = 10_000


def in_full(offers: Sequence[Offer], wanted: int) -> Shares | None:
    """Each answer in turn gives all that it can. One is passed over only if minimum quantities leave no other way."""
    beyond = [*accumulate((most for _least, most in reversed(offers)), initial=0)][::-1]
    waiting: list[tuple[int, int, Shares]] = [(0, wanted, [])]
    tried: set[tuple[int, int]] = set()
    while waiting and len(tried) < MOST_TRIES + len(offers):
        place, left, shares = waiting.pop()
        if not left:
            return shares
        if beyond[place] >= left and (place, left) not in tried:
            tried.add((place, left))
            least, most = offers[place]
            waiting.append((place + 1, left, shares))
            if (share := min(most, left)) >= least:
                waiting.append((place + 1, left - share, [*shares, (place, share)]))
    return None


def as_far_as_possible(offers: Sequence[Offer], wanted: int) -> Shares:
    if shares := in_full(offers, wanted):
        return shares
    shares = []
    for place, (least, most) in enumerate(offers):
        if (share := min(most, wanted)) >= least:
            shares.append((place, share))
            wanted -= share
    return shares
