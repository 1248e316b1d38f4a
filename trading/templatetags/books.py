from django import template

from trading.models import Trade
from trading.orders.links import book_url
from trading.requests.days import RequestDay
from vorvel.rulebook.vocabulary import SIDES

register = template.Library()
register.simple_tag(book_url)
register.filter("side", lambda code: SIDES[code])


@register.simple_tag
def other_leg(trade: Trade) -> Trade | None:
    return RequestDay(trade.day.date).other_leg(trade.trade_id) if trade.day.edition.requests else None
