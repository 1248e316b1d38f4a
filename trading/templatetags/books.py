from django import template

from trading.orders.links import book_url
from vorvel.rulebook.vocabulary import SIDES

register = template.Library()
register.simple_tag(book_url)
register.filter("side", lambda code: SIDES[code])
