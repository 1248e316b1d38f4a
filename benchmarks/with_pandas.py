"""The import and the close as a careful pandas script: typed columns, categories, no loop over rows.

It does less than Vorvel. It checks no value, counts in floats, carries nothing between days, and takes a specialist's
latest order on each side as its quote, with no grace. Run as: with_pandas.py FILES DAY OUT
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

CODES = ("member", "isin", "event", "side", "validity", "capacity", "cancel_reason")
WEIGHTS = {"NEWO": 1, "REMO": 1, "REME": 2, "CAME": 1}
PAIR = ["member", "isin"]


def read_orders(path: Path) -> pd.DataFrame:
    types = dict.fromkeys(CODES, "category") | {"order_id": "str", "trade_id": "str", "traded_quantity": float}
    return pd.read_csv(path, engine="pyarrow", dtype=types).sort_values("sequence", ignore_index=True)


def prices(trades: pd.DataFrame) -> pd.DataFrame:
    by_isin = trades.assign(value=trades.price * trades.quantity).sort_values("time").groupby("isin")
    found = by_isin.agg(value=("value", "sum"), quantity=("quantity", "sum"), last=("price", "last"))
    return found.assign(average=found.value / found.quantity, low=by_isin.price.min(), high=by_isin.price.max())


def ratios(orders: pd.DataFrame) -> pd.DataFrame:
    event, left = orders.event, orders.remaining_quantity
    before = left.groupby([orders.member, orders["isin"], orders.order_id], sort=False).shift()
    before = before.fillna(orders.initial_quantity)
    killed = (event == "EXPI") & orders.validity.isin(["IOCV", "FOKV"])
    weight = (event.map(WEIGHTS).astype(float).fillna(0) + killed).where(
        orders.cancel_reason.isin([""]) | orders.cancel_reason.isna(), 0
    )
    volume = np.select(
        [event == "REME", event.isin(["NEWO", "REMO"])], [before + left, orders.initial_quantity], before
    )
    is_fill = event.isin(["PARF", "FILL"])
    counted = orders[PAIR].assign(
        orders=weight, volume=volume * (weight > 0), transactions=is_fill, traded=orders.traded_quantity.where(is_fill)
    )
    found = counted.groupby(PAIR).sum()
    return found.assign(number=found.orders / found.transactions - 1, by_volume=found.volume / found.traded - 1)


def presence(orders: pd.DataFrame, specialists: pd.DataFrame, day: str) -> pd.Series:
    opens, closes = (pd.Timestamp(f"{day} {clock}", tz="Europe/Rome").tz_convert("UTC") for clock in ("09:00", "17:30"))
    terms = specialists[[*PAIR, "min_quantity", "max_spread_pct"]].astype({name: orders[name].dtype for name in PAIR})
    own = orders.loc[orders.event != "REMO", [*PAIR, "time", "side", "price", "remaining_quantity"]].merge(terms)
    quoted = own.price.where(own.remaining_quantity >= own.min_quantity, 0)
    own = own.assign(bid=quoted.where(own.side == "BUYI"), ask=quoted.where(own.side == "SELL"))
    own["time"] = own.time.clip(opens, closes)
    pairs = own.groupby(PAIR, sort=False)
    bid, ask, until = pairs.bid.ffill(), pairs.ask.ffill(), pairs.time.shift(-1).fillna(closes)
    complies = (bid > 0) & (ask > 0) & (200 * (ask - bid) <= own.max_spread_pct * (ask + bid))
    return ((until - own.time).dt.total_seconds() * complies).groupby([own.member, own["isin"]]).sum()


def main() -> None:
    files, day, out = Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3])
    orders = read_orders(files / f"orders-{day}.csv")
    orders.to_parquet(out / "orders.parquet")
    prices(pd.read_csv(files / f"trades-{day}.csv")).to_csv(out / "prices.csv")
    ratios(orders).to_csv(out / "otr.csv")
    presence(orders, pd.read_csv(files / "specialists.csv"), day).to_csv(out / "presence.csv")


if __name__ == "__main__":
    main()
