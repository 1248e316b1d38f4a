"""Measures the memory that reading a large made-up FIRDS file takes, as a ratio to the file's size."""

import argparse
import resource
import tempfile
import time
from pathlib import Path

from benchmarks.close import MEGABYTE
from listing.admission import firds

RECORD = (
    "<RefData><FinInstrmGnlAttrbts><Id>ZZ{number:010}</Id><FullNm>A made-up bond, number {number}</FullNm>"
    "<ClssfctnTp>DBFUFB</ClssfctnTp><NtnlCcy>EUR</NtnlCcy></FinInstrmGnlAttrbts><Issr>DEMO0000000000000000</Issr>"
    "<TradgVnRltdAttrbts><Id>XXXX</Id><FrstTradDt>2026-01-02T00:00:00Z</FrstTradDt></TradgVnRltdAttrbts>"
    "<DebtInstrmAttrbts><TtlIssdNmnlAmt Ccy='EUR'>50000000</TtlIssdNmnlAmt><MtrtyDt>2030-01-15</MtrtyDt>"
    "<NmnlValPerUnit Ccy='EUR'>1000</NmnlValPerUnit><IntrstRate><Fxd>2.5</Fxd></IntrstRate>"
    "</DebtInstrmAttrbts></RefData>"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=150)
    size = parser.parse_args().megabytes
    count = size * 1_000_000 // len(RECORD)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "firds.xml"
        with path.open("w") as file:
            file.write('<Document xmlns="urn:iso:std:iso:20022:tech:xsd:auth.017.001.02"><Rpt>')
            file.writelines(RECORD.format(number=number) for number in range(count))
            file.write("</Rpt></Document>")
        start = time.perf_counter()
        with path.open("rb") as stream:
            (found,) = firds.read(stream, {f"ZZ{count - 1:010}"}, most=1).values()
        seconds, megabytes = time.perf_counter() - start, path.stat().st_size / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // MEGABYTE
    print(f"{megabytes:.0f} MB read in {seconds:.1f} s, to find “{found['name']}”")
    print(f"Peak memory of the process: {peak} MB, {peak / megabytes:.2f} × the file")


if __name__ == "__main__":
    main()
