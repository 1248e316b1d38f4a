import argparse
from typing import Any

from django.core.management.base import CommandParser

from vorvel.audit import chain, guards
from vorvel.audit.models import Entry
from vorvel.base.commands import VenueCommand
from vorvel.base.errors import Refusal


def head(text: str) -> chain.Head:
    if not (found := chain.head_of(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a head as this command prints it")
    return found


class Command(VenueCommand):
    help = "Find any step or document of a case that was altered, removed or slipped in. Exits 1 if there is one."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("--head", type=head, action="append", default=[], metavar="NUMBER:DIGEST", help="one noted earlier")
        add("--files", action="store_true", help="read every document's file as well")

    def handle(self, *, head: list[chain.Head], files: bool, **options: Any) -> None:
        if not guards.are_placed():
            self.tell("Warning: the database's guards against changes are off. `vorvel migrate` puts them back.")
        seals, last, count = chain.seals(), Entry.objects.last(), 0
        for fault in chain.faults([*head, *seals], files=files):
            self.stdout.write(fault)
            count += 1
        if count:
            raise Refusal(f"The record of steps is not whole. Faults found: {count}.")
        whole = f"The record of steps is whole. Entries: {last.number if last else 0}. Seals: {len(seals)}."
        self.stdout.write(f"{whole}\nHead: {last}" if last else whole)
