from trading.conditions.models import Intervention
from trading.days.models import DayVersion, Delivery, TradingDay
from trading.fails.models import Fail, FailEntry, Mandate
from trading.orders.models import OrderPart
from trading.prices.models import Price
from trading.settlement.models import Batch, FirstSending, Instruction
from trading.trades.models import Correction, Trade

__all__ = [
    "Batch",
    "Correction",
    "DayVersion",
    "Delivery",
    "Fail",
    "FailEntry",
    "FirstSending",
    "Instruction",
    "Intervention",
    "Mandate",
    "OrderPart",
    "Price",
    "Trade",
    "TradingDay",
]
