from django.utils.translation import gettext_lazy as _

from membership.models import Firm, MemberRole, Membership
from vorvel.accounts.roles import Can
from vorvel.tabular import kinds
from vorvel.tabular.export import Sheet
from vorvel.tabular.layout import Column
from vorvel.tabular.registers import SEGMENT, RegisterImporter

ROLES = kinds.Choice(
    MemberRole.values,
    {
        "direct": "diretto,aderente diretto",
        "specialist": "specialista",
        "observer": "osservatore",
        "requestor": "requester,richiedente",
        "respondent": "rispondente",
    },
)
MEMBER_HEADERS = "member code,membro,aderente,codice aderente,operatore,codice operatore,partecipante"


class MemberImporter(RegisterImporter):
    title = _("Members")
    needs = Can.EDIT_FIRMS
    models = [Firm, Membership]

    def columns(self) -> list[Column]:
        return [
            Column("code", kinds.Text(100), f"codice,member,{MEMBER_HEADERS}", required=True),
            Column("name", kinds.Text(), "nome,denominazione,ragione sociale", required=True),
            SEGMENT,
            Column("roles", kinds.Choices(ROLES), "role,ruoli,ruolo", required=True),
            Column("admitted_on", kinds.Day(), "ammesso il,data ammissione,data di ammissione", required=True),
            Column("lei", kinds.Lei(), "codice LEI"),
            Column("category", kinds.Text(), "categoria"),
            Column("country", kinds.Text(100), "paese,nazione"),
            Column("group", kinds.Text(), "gruppo"),
            Column("outside_mifir", kinds.Flag(), "fuori MiFIR"),
        ]

    def load(self) -> None:
        firms = {firm.code.casefold(): firm for firm in Firm.objects.all()}
        memberships = {  # The latest, where a firm has left and joined again.
            (membership.firm.code.casefold(), membership.segment): membership
            for membership in Membership.objects.select_related("firm").order_by("admitted_on")
        }
        first_lines: dict[str, int] = {}
        for row in self.rows:
            code, segment = row["code"].casefold(), row["segment"]
            firm = firms.setdefault(code, Firm(code=row["code"]))
            new = (code, segment) not in memberships
            membership = memberships.setdefault((code, segment), Membership(firm=firm, segment=segment))
            if membership.ended_on and row["admitted_on"] > membership.ended_on:
                new, membership = True, Membership(firm=firm, segment=segment)
                memberships[code, segment] = membership
            changed = self.put(firm, row, "name", "lei", "category", "country", "group")
            changed |= self.put(membership, row, "roles", "admitted_on", "outside_mifir")
            self.count(new=new, changed=changed)
            first_lines.setdefault(code, row["line"])
        for code, line in first_lines.items():
            if not firms[code].lei:
                self.findings.warn(_("A firm with no LEI"), line, firms[code].code)


SHEET: Sheet = {
    "code": "firm.code",
    "name": "firm.name",
    "segment": "segment",
    "roles": lambda membership: " ".join(membership.roles),
    "admitted_on": "admitted_on",
    **{name: f"firm.{name}" for name in ("lei", "category", "country", "group")},
    "outside_mifir": "outside_mifir",
}
