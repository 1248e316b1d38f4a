from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from membership.codes import importer
from membership.codes.models import Code, CodeKind
from membership.firms import declaring
from vorvel.accounts.roles import Can
from vorvel.tabular.views import upload_action
from vorvel.web import filters, pages, tables

CODES = (_("Short and long codes"), "codes")


class CodeForm(declaring.DeclaredForm):
    fixed = ("short_code", "long_code", "valid_from")

    class Meta(declaring.DeclaredForm.Meta):
        model = Code
        fields = [*importer.FIELDS, "withdrawn"]


class CodeTable(declaring.DeclaredTable):
    short_code = tables.Link(_("Short code"))
    long_code = tables.Code(_("Long code"))
    kind = tables.Column(_("Stands for"))
    valid_from = tables.Column(_("From"))
    valid_to = tables.Column(_("Last day"))


class CodeFilter(declaring.DeclaredFilter):
    q = filters.Words(_("Code or firm"), "short_code", "long_code", "firm__code")
    kind = filters.OneOf(_("Stands for"), "kind", CodeKind.choices)
    date = filters.in_force()


class CodeList(declaring.DeclaredList):
    needs = Can.READ_CODES
    queryset = Code.objects.select_related("firm")
    title = CODES[0]
    intro = _("Long codes are personal data. Only the firm's officers and the venue's control functions see them.")
    empty = _("No code is declared. Add one, or import a file with short_code, long_code, kind and valid_from.")
    table_class = CodeTable
    filterset_class = CodeFilter
    sheet = importer.SHEET

    def get_actions(self) -> Sequence[pages.Action]:
        return [pages.Action(_("Add a code"), "code-add", "plus"), upload_action("codes")]


class CodeDetail(pages.DetailPage):
    needs = Can.READ_CODES
    queryset = CodeList.queryset
    parent = CODES
    facts = ["firm", *CodeForm.Meta.fields]
    correct = "code-correct"


class CodeEdit(pages.EditPage):
    needs = Can.DECLARE
    form_class = CodeForm
    add_title = _("Add a code")
    parent = CODES


class CodeSerializer(declaring.DeclaredSerializer):
    class Meta:
        model = Code
        fields = ["id", "member", *CodeForm.Meta.fields]


class Codes(declaring.DeclaredRows):
    needs = Can.READ_CODES
    queryset = CodeList.queryset
    serializer_class = CodeSerializer
    filterset_class = CodeFilter
    form_class = CodeForm
