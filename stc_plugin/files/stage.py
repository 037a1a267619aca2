"""Scratch folders in which a run's files wait, and their move into place at the very end."""

from __future__ import annotations

import filecmp
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

from qgis.core import QgsProcessingContext

from ...solver.errors import Cancelled, SitingError, listed
from ...solver.progress import Progress
from ..threads import on_main_thread, on_main_thread_with
from . import datasets, edits, marks
from .describing import Description
from .geopackage import Contents, Transaction
from .releasing import close_unused_files, released
from .replacing import Swap, put_in_place
from .rule import IsOwn, Rule
from .targets import Target
from .truncation import check_whole
from .workroom import Workroom, kept_folder, open_workroom, recover

# Pages are checked before the work up to this many, and any further ones once they are known.
_LIKELY_PAGES = 9
_SIDECARS = (".qml", ".qmd")


@dataclass
class Slot:
    """One output on its way to its target."""

    target: Target
    folder: Path
    is_layer: bool
    keeps_edits: bool
    """Whether the user may not expect it to be replaced, not having named it."""
    sidecars: list[Path] = field(default_factory=list)
    """The style and metadata files that may be written."""
    owner: str = ""
    """What a file that the user did not name is marked as belonging to."""
    has_pages: bool = False
    is_part: bool = False
    description: Description | None = None

    @property
    def scratch(self) -> Path:
        return self.folder / self.target.path.name

    def page(self, number: int) -> Path:
        path = self.target.path
        return path.with_name(f"{path.stem}_{number}{path.suffix}")

    def is_own_page(self, page: Path) -> bool:
        return marks.is_own_page(page, self.target.path)

    def may_be_edited(self) -> bool:
        path = self.target.path
        if self.is_layer:
            return edits.is_edited(self.target)
        if not path.is_file() or marks.is_as_written(path):
            return False
        return not (self.scratch.exists() and filecmp.cmp(path, self.scratch, shallow=False))


def _holds_more(path: Path, slots: list[Slot]) -> bool:
    """Whether a GeoPackage has anything that replacing the whole file would lose."""
    if not datasets.has_bytes(path):
        return False
    contents = Contents(path)
    ours = {slot.target.table_name.lower() for slot in slots}
    return bool(contents.tables - ours) or contents.has_other_styles


class Stage:
    def __init__(self, rule: Rule, warn: Callable[[str], None]) -> None:
        self.rule, self._warn = rule, warn
        self.slots: dict[str, Slot] = {}
        self.obsolete: list[Slot] = []
        """Parts of an earlier result that this one does not have."""
        self.shared: set[Path] = set()
        """GeoPackages in which a table must be named to be found."""
        self._rooms: dict[Path, Workroom] = {}
        self._new_folders: list[Path] = []

    def add(self, name: str, target: Target, is_layer: bool, is_own: IsOwn | None = None) -> Slot:
        """Check a target against the rule. `is_own` is for one that the user did not name."""
        path, sidecars = target.path, []
        if path.parent not in self._rooms and recover(path.parent):
            self._warn(
                f"An earlier run was stopped while it replaced files in {path.parent}. They are "
                "back in place, but may come from two runs until this one ends."
            )
        if is_own:
            self.rule.claim_unnamed(target, is_own)
        else:
            self.rule.claim_named(target)
        if is_layer and not datasets.is_geopackage(path):
            sidecars = self.rule.claim_sidecars(path)
        try:
            self._new_folders += [folder for folder in path.parents if not folder.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.parent not in self._rooms:
                self._rooms[path.parent] = open_workroom(path.parent)
            folder = self._rooms[path.parent].folder()
        except OSError as error:
            raise SitingError(f"Cannot write to {path.parent}: {error.strerror}.") from error
        self.slots[name] = Slot(target, folder, is_layer, bool(is_own), sidecars)
        return self.slots[name]

    def expect_pages(self, slot: Slot) -> None:
        slot.has_pages, slot.owner = True, slot.target.path.name
        for number in range(2, _LIKELY_PAGES + 1):
            self.rule.claim_unnamed(Target(slot.page(number)), slot.is_own_page)

    def describe(self, name: str, description: Description) -> None:
        """Store a layer's style and metadata with its scratch file."""
        slot = self.slots[name]
        if slot.keeps_edits:
            seal = edits.seal(Target(slot.scratch, slot.target.table))
            description = description._replace(metadata=description.metadata + seal)
        slot.description = description
        if datasets.is_geopackage(slot.scratch):
            with closing(Transaction(slot.scratch)) as transaction:
                transaction.describe(slot.target.table_name, *description)
                transaction.commit()
            return
        for suffix, text in zip(_SIDECARS, description):
            if text:
                sidecar = slot.scratch.with_suffix(suffix)
                sidecar.write_text(text, encoding="utf-8")
                marks.mark(sidecar, slot.scratch.suffix.lower())

    def clear(self, progress: Progress) -> None:
        """Remove the scratch folders, and the folders made for outputs that never came."""
        if self._rooms:
            with suppress(Cancelled):
                on_main_thread(close_unused_files, progress)
        for room in self._rooms.values():
            room.close()
        for folder in sorted(self._new_folders, key=lambda path: -len(path.parts)):
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()

    def _add_files(self, slot: Slot, swap: Swap) -> None:
        path = slot.target.path
        swap.leaving += [*datasets.parts(path), *datasets.caches(path), *slot.sidecars]
        if slot.has_pages:
            numbers = range(2, 1000)
            pages = [page for page in map(slot.page, numbers) if page.exists()]
            swap.leaving += filter(slot.is_own_page, pages)
        unwanted = [*datasets.caches(slot.scratch), *map(slot.scratch.with_suffix, _SIDECARS)]
        for fresh in slot.folder.iterdir():
            home = path.with_name(fresh.name)
            if fresh in unwanted and home not in slot.sidecars:
                continue
            if not self.rule.covers(home):
                self.rule.claim_unnamed(Target(home), slot.is_own_page)
            check_whole(fresh)
            if slot.owner:
                marks.mark(fresh, slot.owner)
            swap.arriving[fresh] = home

    def _add_tables(
        self, slots: list[Slot], swap: Swap, cleanup: ExitStack, progress: Progress
    ) -> Transaction | None:
        """Gather a GeoPackage's tables. Gives the transaction, if the file itself must stay."""
        path, first = slots[0].target.path, slots[0]
        obsolete = [slot for slot in self.obsolete if slot.target.path == path]
        must_stay = _holds_more(path, slots + obsolete)
        if must_stay or len(slots) > 1:
            self.shared.add(path)
        transaction = Transaction(path if must_stay else first.scratch)
        cleanup.callback(transaction.close)
        for slot in slots if must_stay else slots[1:]:
            transaction.copy_table(slot.scratch, slot.target.table_name, progress)
            if slot.description:
                transaction.describe(slot.target.table_name, *slot.description)
        if must_stay:
            for slot in obsolete:
                transaction.delete_table(slot.target.table_name)
            return transaction
        transaction.commit()
        swap.leaving += datasets.caches(path)
        swap.arriving[first.scratch] = path
        return None

    def _keep_edits(self, swap: Swap) -> list[str]:
        """Copy what would be lost of the user's work. Gives what to tell them afterwards."""
        slots = [slot for slot in (*self.slots.values(), *self.obsolete) if slot.keeps_edits]
        edited = {slot.target.path for slot in slots if slot.may_be_edited()}
        marked = filter(marks.has_checksum, [*swap.leaving, *swap.arriving.values()])
        edited |= {path for path in marked if not marks.is_as_written(path)}
        warnings = []
        for parent in sorted({path.parent for path in edited}):
            files = {path for path in edited if path.parent == parent}
            names = listed(sorted(path.name for path in files))
            if any(path.suffix == ".qgz" for path in files):
                layers = (slot.target.path for slot in slots if slot.is_layer)
                files |= {path for path in layers if path.parent == parent and path.is_file()}
            copies = self._rooms[parent].folder()
            edits.keep(files, copies)
            swap.kept[copies] = kept_folder(parent)
            warnings.append(
                f"You may have edited {names} since the last run. What was there is kept in "
                f"{swap.kept[copies]}."
            )
        return warnings

    def commit(self, context: QgsProcessingContext, progress: Progress) -> None:
        """Put every slot's files and tables in place, or none."""
        if not self.slots:
            return
        # A scratch layer that the tool has shown must be closed before it is changed or moved.
        on_main_thread(close_unused_files, progress)
        swap, replaced, transactions = Swap(), [], []
        packages: dict[Path, list[Slot]] = {}
        for slot in self.slots.values():
            if datasets.is_geopackage(slot.target.path):
                packages.setdefault(slot.target.path.resolve(), []).append(slot)
            else:
                self._add_files(slot, swap)
        for slot in self.obsolete:
            replaced.append(slot.target)
            path = slot.target.path
            if not datasets.is_geopackage(path):
                swap.leaving += [path, *datasets.caches(path), *slot.sidecars]
        warnings = self._keep_edits(swap)
        with ExitStack() as cleanup:
            for slots in packages.values():
                if transaction := self._add_tables(slots, swap, cleanup, progress):
                    transactions.append(transaction)
                    replaced += [Target(s.target.path, s.target.table_name) for s in slots]
            replaced += map(Target, swap.arriving.values())
            progress.check()

            def finish() -> None:
                with released(replaced, context):
                    try:
                        put_in_place(swap, transactions, self._rooms)
                    finally:
                        cleanup.close()

            on_main_thread_with(context, finish, progress)
        for warning in warnings:
            self._warn(warning)
