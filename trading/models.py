from trading.days.models import DayVersion, Delivery, TradingDay
from trading.orders.models import OrderPart
from trading.prices.models import Price
from trading.trades.models import Trade

__all__ = ["DayVersion", "Delivery", "OrderPart", "Price", "Trade", "TradingDay"]
