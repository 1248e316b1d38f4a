"""The cells of the month's heat map. A page has over a thousand, which a template is slow to draw."""

from collections.abc import Iterable

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from surveillance.presence.month import Cell
from vorvel.web.display import NOTHING, shown


class HeatMap:
    def __init__(self) -> None:
        self._verdicts = {True: _("Met"), False: _("Missed")}
        self._before_id, _id, self._after_id = reverse("presence-day", args=[0]).rpartition("0")

    def line(self, cells: Iterable[Cell | None]) -> SafeString:
        return format_html_join("", '<td class="cell">{}</td>', ([self._link(cell) if cell else ""] for cell in cells))

    def _link(self, cell: Cell) -> SafeString:
        url = f"{self._before_id}{cell.pk}{self._after_id}"
        title = f"{shown(cell.day)}: {shown(cell.pct)} %, {self._verdicts[cell.met]}"
        figure = NOTHING if cell.pct is None else cell.whole_pct
        return format_html('<a class="heat-{}" href="{}" title="{}">{}</a>', cell.shade, url, title, figure)
