from collections.abc import Sequence
from typing import Any

from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from membership.access import lookup
from membership.access.models import AccessCode, ConformanceTest, Purpose
from membership.access.steps import ACCESS, KIND
from membership.contacts.views import ContactTable
from membership.firms import declaring
from membership.models import Contact
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.cases import door
from vorvel.cases.forms import not_future
from vorvel.rulebook.segments import Segment
from vorvel.web import api, filters, pages, tables
from vorvel.web.forms import RecordForm

ACCESS_CODES = (_("Access codes"), "access-codes")
TESTS = (_("Conformance tests"), "conformance-tests")
OF_CODE = ["segment", "code", "purpose", "activity", "client", "client_lei", "valid_from", "valid_to"]


def openings(user: User, firm: Any, steps: Sequence[str], **query: str) -> list[pages.Action]:
    """Buttons for those of these steps that the user may take for the firm."""
    cases = (door.new_case(ACCESS, segment, firm, user) for segment in Segment.values)
    return [
        pages.Action(offer.step.label, "case-open", "x", [KIND, offer.step.name, case.segment], f"?{urlencode(query)}")
        for case in cases
        for offer in door.offers(case, user)
        if offer.step.name in steps
    ]


class AccessCodeTable(declaring.DeclaredTable):
    code = tables.Link(_("Access code"))
    purpose = tables.Name(_("Used for"))
    client = tables.Name(_("Sponsored client"))
    activity = tables.Name(_("Activity"))
    valid_from = tables.Column(_("From"))
    valid_to = tables.Column(_("Last day"))


class AccessCodeFilter(declaring.DeclaredFilter):
    q = filters.Words(_("Code, client or firm"), "code", "client", "client_lei", "firm__code", "firm__name")
    purpose = filters.OneOf(_("Used for"), "purpose", Purpose.choices)
    date = filters.in_force()


class AccessCodeList(declaring.DeclaredList):
    needs = Can.READ_FIRM
    queryset = AccessCode.objects.select_related("firm", "case")
    title = ACCESS_CODES[0]
    intro = _("On AIM, quoting and each sponsored client need a code of their own. The venue assigns it in a case.")
    empty = _("No access code is registered. A firm asks for one, or the market desk records one, under New case.")
    table_class = AccessCodeTable
    filterset_class = AccessCodeFilter
    sheet = {"member": "firm.code", **{name: name for name in OF_CODE}, "case": "case.reference"}
    actions = [pages.Action(_("New case"), "case-start", "plus")]


class AccessCodeDetail(pages.DetailPage):
    needs = Can.READ_FIRM
    queryset = AccessCodeList.queryset
    template_name = "membership/access_code.html"
    parent = ACCESS_CODES
    facts = ["firm", *OF_CODE, "withdrawn"]
    correct = "access-code-correct"

    def get_actions(self) -> Sequence[pages.Action]:
        row = self.object
        if not lookup.unended(row.firm_id).filter(pk=row.pk).exists():
            return super().get_actions()
        query = f"?{urlencode({'access_code': row.code})}"
        return [
            pages.Action(_("Add a contact"), "contact-add", "plus", query=query),
            *openings(self.user, row.firm, ["give-up", "revoke"], member=row.firm.code, code=row.code),
            *super().get_actions(),
        ]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if self.user.can(Can.READ_CONTACTS):
            own = {"firm": self.object.firm_id, "access_code": self.object.code, "withdrawn": False}
            for name, model, table in (("contacts", Contact, ContactTable), ("tests", ConformanceTest, TestTable)):
                rows = model.objects.visible_to(self.user).filter(**own)
                context[name] = self.inset(table, rows, 100, exclude=["member", "access_code"])
        return super().get_context_data(**context)


class AccessCodeForm(RecordForm):
    """The code itself stays: contacts and tests name it. Withdraw a wrong one, and record the right one."""

    class Meta(RecordForm.Meta):
        model = AccessCode
        fields = ["activity", "client", "client_lei", "valid_from", "valid_to", "withdrawn"]


class AccessCodeEdit(pages.EditPage):
    needs = Can.EDIT_FIRMS
    form_class = AccessCodeForm
    parent = ACCESS_CODES


class AccessCodeSerializer(declaring.DeclaredSerializer):
    case = serializers.CharField(source="case.reference")

    class Meta:
        model = AccessCode
        fields = ["id", *AccessCodeList.sheet, "withdrawn"]


class AccessCodes(api.Correcting, api.Register):
    needs = Can.READ_FIRM
    needs_to_change = Can.EDIT_FIRMS
    queryset = AccessCodeList.queryset
    serializer_class = AccessCodeSerializer
    filterset_class = AccessCodeFilter
    form_class = AccessCodeForm


class ConformanceTestForm(declaring.ForAnAccessCode):
    fixed = ("system", "occasion", "access_code", "tested_on", "used_from")

    class Meta(declaring.DeclaredForm.Meta):
        model = ConformanceTest
        fields = ["system", "occasion", "access_code", "tested_on", "used_from", "withdrawn"]

    def clean_tested_on(self) -> Any:
        not_future(self.cleaned_data["tested_on"])
        return self.cleaned_data["tested_on"]


class TestTable(declaring.DeclaredTable):
    system = tables.Name(_("System tested"), linkify=True)
    occasion = tables.Name(_("Why it was tested"))
    access_code = tables.Code(_("Access code"))
    tested_on = tables.Column(_("Tested on"))
    used_from = tables.Column(_("Used from"))


class TestFilter(declaring.DeclaredFilter):
    q = filters.Words(_("Name or firm"), "system", "access_code", "firm__code", "firm__name")


class TestList(declaring.DeclaredList):
    needs = Can.READ_CONTACTS
    queryset = ConformanceTest.objects.select_related("firm")
    title = TESTS[0]
    intro = _("On AIM a system of access passes the venue's test before its first use and each substantial update.")
    empty = _("Nothing is declared. A firm's administrator or compliance officer adds its tests.")
    table_class = TestTable
    filterset_class = TestFilter
    actions = [pages.Action(_("Declare a test"), "conformance-test-add", "plus")]
    sheet = {"member": "firm.code", **{name: name for name in ConformanceTestForm.fixed}}


class TestDetail(pages.DetailPage):
    needs = Can.READ_CONTACTS
    queryset = TestList.queryset
    parent = TESTS
    facts = ["firm", *ConformanceTestForm.Meta.fields]
    correct = "conformance-test-correct"


class TestEdit(pages.EditPage):
    needs = Can.DECLARE
    form_class = ConformanceTestForm
    add_title = _("Declare a test")
    parent = TESTS


class ConformanceTestSerializer(declaring.DeclaredSerializer):
    class Meta:
        model = ConformanceTest
        fields = ["id", "member", *ConformanceTestForm.Meta.fields]


class ConformanceTests(declaring.DeclaredRows):
    needs = Can.READ_CONTACTS
    queryset = TestList.queryset
    serializer_class = ConformanceTestSerializer
    filterset_class = TestFilter
    form_class = ConformanceTestForm
