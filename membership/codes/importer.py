from collections import defaultdict

from django.utils.translation import gettext_lazy as _

from membership.codes.models import Code, CodeKind
from membership.firms.importer import MEMBER_HEADERS
from membership.models import Firm
from vorvel.accounts.roles import Can
from vorvel.tabular import kinds
from vorvel.tabular.layout import Column
from vorvel.tabular.registers import RegisterImporter, Row
from vorvel.web.display import shown

KINDS = kinds.Choice(
    CodeKind.values,
    {"client": "cliente", "person": "persona", "algorithm": "algo,algoritmo", "direct_access": "dea,accesso diretto"},
)
FIELDS = ("short_code", "long_code", "kind", "valid_from", "valid_to")
SHEET = {"member": "firm.code", **{name: name for name in FIELDS}}


class CodeImporter(RegisterImporter):
    title = _("Short and long codes")
    needs = Can.DECLARE
    readers = Can.READ_CODES
    models = [Code]

    def columns(self) -> list[Column]:
        return [
            Column("member", kinds.Text(100), MEMBER_HEADERS, required=self.record.firm_id is None),
            Column("short_code", kinds.Text(100), "short,codice breve,codice corto", required=True),
            Column("long_code", kinds.Text(100), "long,codice lungo,codice esteso", required=True),
            Column("kind", KINDS, "type,tipo", required=True),
            Column("valid_from", kinds.Day(), "valido dal,dal,data inizio,decorrenza", required=True),
            Column("valid_to", kinds.Day(), "valido fino al,valido al,al,data fine"),
        ]

    def load(self) -> None:
        own = self.record.firm
        firms = {firm.code.casefold(): firm for firm in ([own] if own else Firm.objects.all())}
        self.by_code: dict[tuple[int, str, str], list[Code]] = defaultdict(list)
        for code in Code.objects.filter(withdrawn=False, **{"firm": own} if own else {}):
            self._index(code)

        loaded = []
        for row in self.rows:
            firm = firms.get(row["member"].casefold()) if row["member"] else own
            if firm is None:
                cause = _("it is not your firm's code") if own else _("no firm has that code")
                self.findings.refuse(row["line"], "member", row["member"], cause)
                continue
            code = Code(firm=firm, **{name: row[name] for name in ("short_code", "long_code", "valid_from")})
            same = self.by_code[_key(code, "short_code")]
            known = next(
                (o for o in same if o.valid_from == code.valid_from and o in self.by_code[_key(code, "long_code")]),
                None,
            )
            if not known:
                self._index(code)
            self.count(new=not known, changed=self.put(known or code, row, "kind", "valid_to"))
            loaded.append((row, known or code))
        for row, code in loaded:  # Only now are all the end dates in.
            self._check(row, code)

    def _index(self, code: Code) -> None:
        for name in ("short_code", "long_code"):
            self.by_code[_key(code, name)].append(code)

    def _check(self, row: Row, code: Code) -> None:
        if code.valid_to and code.valid_to < code.valid_from:
            self.findings.refuse(row["line"], "valid_to", code.valid_to, _("it comes before valid_from"))
            return
        for name in ("short_code", "long_code"):
            if other := next((o for o in self.by_code[_key(code, name)] if o is not code and o.overlaps(code)), None):
                cause = _("it is also declared from %(day)s; a code has one match at a time, so end the earlier one")
                self.findings.refuse(row["line"], name, row[name], cause % {"day": shown(other.valid_from)})


def _key(code: Code, name: str) -> tuple[int, str, str]:
    return code.firm_id, name, code.short_code if name == "short_code" else code.long_code.casefold()
