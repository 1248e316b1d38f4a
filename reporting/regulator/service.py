"""Making a regulator's file, and recording that."""

import io
import zipfile
from pathlib import Path

from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from reporting.models import Export
from reporting.regulator import orders, reference, transactions
from reporting.regulator.gaps import Cause
from reporting.regulator.models import Kind
from reporting.regulator.scope import Scope
from vorvel.base import storage
from vorvel.base.errors import Refusal
from vorvel.base.scratch import scratch_folder
from vorvel.tabular import export as tabular

WRITERS = {Kind.ORDERS: orders.write, Kind.REFERENCE: reference.write, Kind.TRANSACTIONS: transactions.write}
CAUSES = {
    Cause.NOT_IN_LOG: _("The order log does not give it"),
    Cause.NOT_IN_REGISTER: _("The register does not have it"),
    Cause.UNDECLARED: _("The firm declared no long code for this short code"),
    Cause.NO_TRADE: _("No stored trade has the fill's trade id"),
    Cause.NOT_GIVEN: _("The firm has not given it for this trade"),
    Cause.DOES_NOT_FIT: _("The schema cannot hold it"),
    Cause.LEFT_OUT: _("The register does not have it, so the instrument is left out"),
}
MISSING = ("field", "cause", "subject", "value", "records")


def name_of(export: Export) -> str:
    parts = [export.kind, export.segment, export.day, export.isin, export.firm and export.firm.code]
    return slugify(" ".join(map(str, filter(None, parts))))


def write(export: Export, path: Path) -> None:
    """Fills in the export's results, and does not save it. What is missing is filled in even after a refusal."""
    scope = Scope(export.segment, export.day, export.isin, export.firm, export.advance)
    if export.isin and not scope.listings.exists():
        raise Refusal(_("The segment does not list this ISIN."))
    try:
        with path.open("w", encoding="utf-8", newline="", buffering=1 << 20) as file:
            export.records = WRITERS[Kind(export.kind)](scope, file)
    finally:
        export.missing = scope.gaps.lines()
    export.sha256 = storage.checksum(path)


def missing_csv(export: Export) -> str:
    text = io.StringIO()
    lines = (line | {"cause": str(CAUSES[line["cause"]])} for line in export.missing)
    tabular.write_rows(text, [MISSING, *([line[name] for name in MISSING] for line in lines)])
    return text.getvalue()


def keep(export: Export) -> None:
    with scratch_folder() as scratch:
        path = scratch / f"{name_of(export)}.{'csv' if export.kind == Kind.TRANSACTIONS else 'xml'}"
        write(export, path)
        with zipfile.ZipFile(scratch / "export.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(path, path.name)
            if export.missing:
                archive.writestr("missing.csv", missing_csv(export))
        export.file = storage.keep(scratch / "export.zip", "exports")
