from trading.conditions.models import Intervention
from trading.days.models import DayVersion, Delivery, TradingDay
from trading.orders.models import OrderPart
from trading.prices.models import Price
from trading.trades.models import Correction, Trade

__all__ = ["Correction", "DayVersion", "Delivery", "Intervention", "OrderPart", "Price", "Trade", "TradingDay"]
