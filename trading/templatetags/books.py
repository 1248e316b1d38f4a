from django import template

from trading.orders.links import book_url

register = template.Library()
register.simple_tag(book_url)
