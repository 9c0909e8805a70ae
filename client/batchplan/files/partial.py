"""A problem that could be read only in part, so that the rest of it can still be checked.

What could not be read is left unset. Validation would blame that again, and all that rests on it,
so those of its faults are held back.
"""

import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from batchplan.catalogue.problem import FIELDS, LISTS
from batchplan.errors import Fault, InvalidInputError
from batchplan.files.faults import PATH_STEP
from batchplan.v1.problem_pb2 import Problem

if TYPE_CHECKING:
    from batchplan.files.tables.places import Places

Steps = tuple[str | int | None, ...]  # Such as ("items", "A", "demand"). None is any entry.

_FIELDS_BY_LIST = {
    field.name: FIELDS.get(field.message_type.name, {})
    for field in Problem.DESCRIPTOR.fields
    if field.message_type
}
# Fields that validation weighs against others: of the same entry, or of any entry of another list.
_RESTS_ON: dict[tuple[str, str], list[tuple[str, str]]] = {
    ("items", "initial_lots"): [("items", "shelf_life_periods")],
    ("tanks", "initial_item"): [("tanks", "items")],
    ("processes", "min_batch_size"): [("processes", "batch_size")],
    ("processes", "max_batches"): [("processes", "reactor_hours"), ("processes", "id")],
    ("commitments", "batches"): [("processes", "continuous")],
    ("commitments", "quantity"): [
        ("commitments", "batches"),
        ("processes", "batch_size"),
        ("processes", "min_batch_size"),
    ],
    ("orders", "period"): [("orders", "due_time")],
    ("orders", "due_time"): [("horizon", "end_time")],
    ("cleaning_rules", "to_family"): [
        ("cleaning_rules", "from_family"),
        ("cleaning_rules", "reactor"),
    ],
}


class PartlyReadError(InvalidInputError):
    """The faults of reading, with the `problem` as far as it was read. That must not be planned.

    `unread` has the paths of what is missing from it, in which `[*]` is any entry of a list.
    """

    def __init__(
        self,
        faults: Iterable[Fault],
        problem: Problem,
        unread: Iterable[str],
        warnings: Iterable[Fault] = (),
        places: "Places | None" = None,
    ) -> None:
        super().__init__(faults)
        self.problem, self.warnings, self._places = problem, tuple(warnings), places
        self._unread = {self._steps(path) for path in unread}
        self._holders = {steps[:end] for steps in self._unread for end in range(len(steps))}
        self._in_any_entry = {(steps[0], *steps[2:3]) for steps in self._unread if steps}
        self._lacking_ids = {
            name for name in LISTS if not all(entry.id for entry in getattr(problem, name))
        }

    def __reduce__(self) -> tuple[type[InvalidInputError], tuple[tuple[Fault, ...]]]:
        """Only the faults leave a worker."""
        return InvalidInputError, (self.faults,)

    def with_others(self, found: Iterable[Fault]) -> list[Fault]:
        """Its own faults, and those `found` in its problem that do not follow from them."""
        others = (fault for fault in found if not self._follows(self._steps(fault.field)))
        return [
            *self.faults,
            *(self._places.locate(fault, "problem") if self._places else fault for fault in others),
        ]

    def _follows(self, steps: Steps) -> bool:
        if self._is_unread(steps):
            return True
        if steps in (("frozen_periods",), ("horizon",)):
            return self._lacks_ids("horizon")
        match steps:
            case (str(table), entry, str(field), *_):
                return any(self._doubts(table, entry, field))
        return False

    def _doubts(self, table: str, entry: str | int | None, name: str) -> Iterator[bool]:
        if field := _FIELDS_BY_LIST.get(table, {}).get(name):
            if field.refers_to:
                yield self._lacks_ids(field.refers_to)
            if field.is_series:
                yield self._lacks_ids("horizon")
                yield field.required and self._lacks_part(table, entry, name)
        for other, needed in _RESTS_ON.get((table, name), ()):
            if other == table:
                yield self._lacks_part(table, entry, needed)
            else:
                yield not self._in_any_entry.isdisjoint({(other,), (other, needed)})

    def _is_unread(self, steps: Steps) -> bool:
        return any(steps[:end] in self._unread for end in range(len(steps) + 1))

    def _lacks_part(self, table: str, entry: str | int | None, field: str) -> bool:
        paths = (table, entry, field), (table, None, field)
        return any(path in self._holders or self._is_unread(path) for path in paths)

    def _lacks_ids(self, table: str) -> bool:
        return table in self._lacking_ids or self._is_unread((table, None))

    def _steps(self, path: str) -> Steps:
        """An entry is known by its id if it has one, also where the path has its position."""
        steps = [_step(*found.groups()) for found in PATH_STEP.finditer(path)]
        match steps:
            case [str(table), int(position), *_] if table in LISTS:
                entries = getattr(self.problem, table)
                if position < len(entries):
                    steps[1] = entries[position].id or position
        return tuple(steps)


def _step(name: str | None, position: str | None, key: str | None) -> str | int | None:
    return name or (int(position) if position else key and json.loads(key))
