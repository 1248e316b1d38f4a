"""ESMA's FIRDS reference data, full or delta, read as a stream."""

from collections.abc import Collection, Iterator
from typing import IO, Any

from django.utils.translation import gettext as _
from lxml import etree

from vorvel.base.errors import Refusal

RECORDS = ("{*}RefData", "{*}FinInstrm")
PATHS = {
    "name": "FinInstrmGnlAttrbts/FullNm",
    "cfi": "FinInstrmGnlAttrbts/ClssfctnTp",
    "currency": "FinInstrmGnlAttrbts/NtnlCcy",
    "issuer_lei": "Issr",
    "outstanding": "DebtInstrmAttrbts/TtlIssdNmnlAmt",
    "denomination": "DebtInstrmAttrbts/NmnlValPerUnit",
    "coupon": "DebtInstrmAttrbts/IntrstRate/Fxd",
}
SUBORDINATED = ("SBOD", "JUND", "MZZD")
# By the start of the CFI. Other debt is a bond.
TYPES = {"DC": "convertible_bond", "DA": "securitisation_note", "DG": "securitisation_note", "DS": "certificate"}
TYPES |= {
    "DE": "certificate",
    "EY": "certificate",
    "ES": "share",
    "EP": "share",
    "RS": "right",
    "D": "bond",
    "C": "fund_unit",
}


def _find(record: Any, path: str) -> str:
    return (record.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/"))) or "").strip()


def records(file: IO[bytes]) -> Iterator[Any]:
    """Each record's element, which is emptied once the next is asked for. Cancelled records are left out."""
    parser = etree.iterparse(file, tag=RECORDS, resolve_entities=False, load_dtd=False, no_network=True)
    found = False
    try:
        for _event, element in parser:
            if not found and element.getroottree().docinfo.doctype:
                raise Refusal(_("A FIRDS file has no document type or entities, and this one has."))
            found = True
            record = element if element.tag.endswith("RefData") or not len(element) else element[0]
            if not str(record.tag).endswith("CancRcrd"):
                yield record
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]
    except etree.XMLSyntaxError as error:
        raise Refusal(_("The XML cannot be read, at line %(line)s.") % {"line": error.lineno}) from None
    if not found:
        raise Refusal(_("This file has no FIRDS record."))


def facts_of(record: Any) -> dict[str, str]:
    facts = {name: _find(record, path) for name, path in PATHS.items()}
    facts["isin"] = _find(record, "FinInstrmGnlAttrbts/Id")
    facts["maturity"] = _find(record, "DebtInstrmAttrbts/MtrtyDt") or _find(record, "DerivInstrmAttrbts/XpryDt")
    facts["type"] = TYPES.get(facts["cfi"][:2]) or TYPES.get(facts["cfi"][:1], "")
    if facts["cfi"][:2] == "DG" and _find(record, "DebtInstrmAttrbts/DebtSnrty") not in SUBORDINATED:
        facts["type"] = ""  # Covered bonds and mortgage securitisations share this class, so a person must say.
    if facts["type"] == "bond" and _find(record, "DebtInstrmAttrbts/DebtSnrty") in SUBORDINATED:
        facts["type"] = "subordinated_bond"
    unknown = {name for name in ("outstanding", "denomination") if not facts[name].strip("0.")}  # Reported as zero.
    return {name: value for name, value in facts.items() if value and name not in unknown}


def read(file: IO[bytes], isins: Collection[str], most: int) -> dict[str, dict[str, str]]:
    """The facts of these ISINs, or with none named, of all. An ISIN has a record for each venue; the first counts."""
    found: dict[str, dict[str, str]] = {}
    for record in records(file):
        isin = _find(record, "FinInstrmGnlAttrbts/Id")
        if isin and isin not in found and (not isins or isin in isins):
            if len(found) == most:
                raise Refusal(
                    _("The file has more than %(most)s instruments. Name the ISINs to take.") % {"most": most}
                )
            found[isin] = facts_of(record)
    return found
