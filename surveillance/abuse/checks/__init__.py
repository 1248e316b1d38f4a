from surveillance.abuse.checks import (
    hidden_market_making,
    layering,
    marking_the_close,
    matched_orders,
    price_jump,
    quote_stuffing,
    wash_trade,
)

MODULES = (wash_trade, matched_orders, marking_the_close, layering, quote_stuffing, price_jump, hidden_market_making)
CHECKS = {module.CHECK.kind: module.CHECK for module in MODULES}
DIALS = {f"{check.kind}.{name}": (check, dial) for check in CHECKS.values() for name, dial in check.dials.items()}
