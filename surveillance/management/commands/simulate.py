import csv
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from listing.specialists.importer import NOT_A_MEMBER
from membership.models import Firm
from surveillance.simulation import sheets
from surveillance.simulation.reading import Messages
from surveillance.simulation.service import Day, Simulation
from vorvel.base.commands import VenueCommand
from vorvel.base.errors import Refusal
from vorvel.base.memory import seldom_collecting
from vorvel.base.scratch import scratch_folder
from vorvel.rulebook.segments import Segment, add_segment_option
from vorvel.tabular import commands, kinds
from vorvel.tabular.findings import BadRows, Findings
from vorvel.tabular.layout import Options


class Command(VenueCommand):
    help = "Runs members' messages through the trading rules, and writes orders.csv and trades.csv. Stores nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        commands.add_reading_options(parser)
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")
        parser.add_argument("--seed", type=int, default=0, metavar="N", help="for the random ends of auctions")
        add_segment_option(parser)

    @seldom_collecting()
    def handle(self, *, file: Path, out: Path, seed: int, segment: str, **given: Any) -> None:
        file, out = Path(file), Path(out)
        paths = [out / "orders.csv", out / "trades.csv"]
        if not file.is_file():
            raise Refusal(f"{file} is not a file.")
        if any(path.exists() and path.samefile(file) for path in paths):
            raise Refusal(f"The result would overwrite {file}. Choose another folder with --out.")
        messages = self._read(file, commands.options_of(given | {"segment": segment}))
        simulation, codes = Simulation(segment, messages, seed), messages.codes()
        out.mkdir(parents=True, exist_ok=True)
        with (
            paths[0].open("w", encoding="utf-8", newline="") as orders_file,
            paths[1].open("w", encoding="utf-8", newline="") as trades_file,
        ):
            orders, trades = (csv.writer(each, lineterminator="\n") for each in (orders_file, trades_file))
            for writer, name in zip((orders, trades), sheets.NAMES, strict=True):
                writer.writerow(sheets.columns(name, Segment(segment).edition(min(messages.days))))
            made: dict[date, sheets.Sheets] = {}

            def write_events(day: Day) -> None:
                orders.writerows(made.setdefault(day.date, sheets.Sheets(day, codes, for_csv=True)).orders())
                day.tape.events.clear()

            for day in simulation.days(write_events):
                write_events(day)
                rows, sent = made.pop(day.date), len(messages.days.get(day.date, ()))
                trades.writerows(rows.trades())
                totals = f"messages: {sent}, rejected: {rows.rejected}, trades: {len(day.tape.deals)}"
                self.stdout.write(f"{day.date}: {totals}.")
        for warning in simulation.warnings:
            self.tell(f"Warning: {warning}")

    def _read(self, file: Path, options: Options) -> Messages:
        firms = kinds.Known(Firm.objects.values_list("code", flat=True), kinds.Text(100), NOT_A_MEMBER)
        with scratch_folder() as scratch:
            findings = Findings(scratch)
            try:
                return Messages(lambda: file.open("rb"), file.stat().st_size, options, firms, findings)
            except BadRows:
                for problem in findings.first:
                    self.tell(problem)
                raise Refusal(f"Nothing was simulated. Problems found: {findings.count}.") from None
            finally:
                for caution in findings.cautions.values():
                    self.tell(f"Warning: {caution}")
