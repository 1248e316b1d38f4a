"""What an import promises, for every kind of file: all or nothing, once, and the file kept."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any, ClassVar

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _

from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import storage
from vorvel.base.errors import Overtaken, Refusal
from vorvel.base.jobs import State
from vorvel.base.memory import seldom_collecting
from vorvel.base.scratch import scratch_folder
from vorvel.tabular.findings import BadRows, Findings
from vorvel.tabular.intake import Intake, taking_in
from vorvel.tabular.layout import Column, Options
from vorvel.tabular.models import Import, Route, importer_class
from vorvel.tabular.reader import Reader

ATTEMPTS = 5


class Importer:
    """One kind of file. `prepare` does the long work and stores nothing; `apply` writes, inside a transaction."""

    title: ClassVar[Any]
    needs: ClassVar[Can]
    readers: ClassVar[Can] = Can.READ_VENUE
    by_segment: ClassVar[bool] = False  # A day's records, rather than a register.

    def __init__(self, record: Import, scratch: Path) -> None:
        self.record, self.options, self.scratch = record, record.options, scratch
        self.findings = Findings(scratch)
        self.counts: Counter[str] = Counter()

    def columns(self) -> Sequence[Column]:
        raise NotImplementedError

    def prepare(self, reader: Reader) -> None:
        raise NotImplementedError

    def keep_files(self) -> None:
        """Put into storage whatever `apply` will point to."""

    def apply(self) -> None:
        raise NotImplementedError

    @classmethod
    def confirm(cls, record: Import) -> None:
        """Called after every import that was not refused, even one that held nothing new."""

    @property
    def changed(self) -> bool:
        return any(count for name, count in self.counts.items() if name != "unchanged")


def receive(upload: UploadedFile, kind: str, options: Options, user: User, route: Route) -> Import:
    """Keep an uploaded file for a worker to import."""
    with scratch_folder() as scratch:
        if hasattr(upload, "temporary_file_path"):
            path = Path(upload.temporary_file_path())
        else:
            path = scratch / "upload"
            path.write_bytes(upload.read())
        record = describe(path, kind, options, name=upload.name, user=user, sender=user.username, route=route)
        record.file, record.firm = storage.keep(path, "received", record.sha256), user.firm
    record.save()
    return record


def describe(path: Path, kind: str, options: Options, **facts: Any) -> Import:
    """With an empty `sha256` among the facts, `run` works it out on the way."""
    facts = {"name": path.name} | facts | ({} if "sha256" in facts else {"sha256": storage.checksum(path)})
    record = Import(kind=kind, size=path.stat().st_size, **facts)
    record.name = record.name.encode(errors="replace").decode()[-255:]
    record.options = options
    return record


def open_reader(importer: Importer, opener: Callable[[], IO[bytes]] | None = None) -> Reader:
    record = importer.record
    if opener is None:
        opener = _opener(storage.fetch(record.file.name or "", importer.scratch))
    return Reader(opener, record.size, importer.columns(), importer.options)


def _opener(path: Path) -> Callable[[], IO[bytes]]:
    return lambda: path.open("rb")


def run_received(record: Import) -> None:
    def keep_problems(path: Path) -> None:
        record.problems_file = storage.keep(path, "problems", suffix=".csv")

    record.problems_file = ""
    run(record, None, keep_problems)


@seldom_collecting()
def run(record: Import, path: Path | None, on_problems: Callable[[Path], Any] = lambda path: None) -> None:
    """Import a file, and leave the outcome on `record`.

    With a `path`, the record is new, and it and the file are stored only if the import changes something.
    """
    record.counts, record.warnings, record.problems, record.problem_count = {}, [], [], 0
    with taking_in(path) if path else nullcontext() as intake:
        if earlier := _earlier_copy(record, intake):
            record.days = earlier.days
            record.warnings = [{"cause": _("This very file was imported before, so nothing was changed.")}]
        else:
            _run_until_settled(record, intake, on_problems)
    if not record.options.dry_run:
        importer_class(record.kind).confirm(record)


def _run_until_settled(record: Import, intake: Intake | None, on_problems: Callable[[Path], Any]) -> None:
    for _attempt in range(ATTEMPTS):
        with scratch_folder() as scratch:
            importer = importer_class(record.kind)(record, scratch)
            try:
                return _run_once(importer, intake)
            except Overtaken:
                continue
            except BadRows:
                record.problems = [problem._asdict() for problem in importer.findings.first]
                record.problem_count = importer.findings.count
                on_problems(importer.findings.problems_file())
                raise
            finally:
                record.warnings = [asdict(caution) for caution in importer.findings.cautions.values()]
    raise Refusal(_("Other files for the same day kept arriving. Send this one again."))


def _run_once(importer: Importer, intake: Intake | None) -> None:
    record, dry_run = importer.record, importer.options.dry_run
    importer.prepare(open_reader(importer, _opener(intake.path) if intake else None))
    if not (dry_run or importer.findings.count):
        importer.keep_files()
    record.sha256 = record.sha256 or (intake.sha256 if intake else "")
    with transaction.atomic():
        if intake:
            record.pk = None
            record.save()
        importer.apply()
        importer.findings.stop_if_refused()
        record.counts = dict(+importer.counts)
        if dry_run or not importer.changed:
            transaction.set_rollback(True)
            return
        if intake:
            record.file = intake.keep()
        record.warnings = [asdict(caution) for caution in importer.findings.cautions.values()]
        record.finish(State.DONE)


def _earlier_copy(record: Import, intake: Intake | None) -> Import | None:
    """A day's file that is sent again must not bring back rows that were superseded since."""
    if record.options.replace or not importer_class(record.kind).by_segment:
        return None
    earlier = Import.objects.filter(kind=record.kind, size=record.size, state=State.DONE)
    if intake and earlier.exists():
        record.sha256 = intake.sha256
    earlier = earlier.filter(sha256=record.sha256)
    return next((other for other in earlier if other.is_stored and other.options.reads_like(record.options)), None)
