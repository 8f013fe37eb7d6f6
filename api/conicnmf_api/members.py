"""What the body of a batch holds: its options, and each of its matrices with a name."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from conicnmf.errors import InputError, at_place
from conicnmf.formats.reading.each import read_each
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.jobs.records import Kind, Submission
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.batches import too_many_matrices
from conicnmf.matrix import Matrix
from conicnmf.matrix.tables import printable
from conicnmf.options import Checked
from conicnmf.polytopes.limits import Limits
from conicnmf_api import contents
from conicnmf_api.admission import Order
from conicnmf_api.bodies import JSON_READ_OPTIONS, File, Upload
from conicnmf_api.limits import too_many_stored

# The end of a longer name is kept, which is what tells two paths apart.
LONGEST_NAME = 255

_Member = tuple[str | None, Callable[[], Matrix]]


class _FileOptions(Checked):
    each: bool = False


def read_batch(
    kind: Kind, upload: Upload, owner: str, settings: Settings, limits: Limits
) -> tuple[Order, list[Submission]]:
    """All members, checked. The first that is bad is named by its place."""
    contents.require_content(upload)
    if upload.is_json_request:
        fields = contents.json_fields(upload, settings, is_batch=True)
        members = _listed(fields, settings, limits)
    else:
        fields = dict(upload.fields)
        each = _FileOptions.parse(contents.take(fields, "each")).each
        members = _uploaded(upload.files, contents.take_reading(fields), each, settings, limits)
    order, submissions, entries = Order(kind, fields, owner, settings), [], 0
    for place, (name, read) in enumerate(members, 1):
        if place > settings.batch_limit:
            raise too_many_matrices(settings)
        name = name and printable(name[-LONGEST_NAME:])
        try:
            with contents.naming_the_setting(settings):
                matrix = read()
            submissions.append(order.submission(matrix, name))
        except InputError as error:
            raise at_place(error, place, name) from None
        # Each job has its own copy of a start or a table, with about ten characters to a number.
        entries += matrix.stored.size + len(order.bulky or "") // 10
        if place > 1 and entries > settings.stored_limit:
            raise too_many_stored(settings, is_batch=True)
    return order, submissions


def _listed(fields: dict[str, Any], settings: Settings, limits: Limits) -> Iterator[_Member]:
    """Takes the list and its reading options out of `fields`."""
    items, shared = fields.pop("matrices", None), contents.take(fields, *JSON_READ_OPTIONS)
    if not isinstance(items, list):
        raise InputError("a batch needs matrices, as a list", field="matrices")
    if not 0 < len(items) <= settings.batch_limit:
        raise too_many_matrices(settings)
    if ReadOptions.parse(shared).missing:
        fields["missing"] = True

    def read(own: dict[str, Any]) -> Matrix:
        if not isinstance(own.pop("name", None), str | None):
            raise InputError("name must be text", field="name")
        matrix = contents.take_matrix(own, settings, limits)
        own.pop("missing", None)
        if own:
            stray = next(iter(own))[:40]
            raise InputError(
                f"{stray!r} does not describe a matrix; options are shared", field=stray
            )
        return matrix

    def member(item: Any) -> _Member:
        own = item if isinstance(item, dict) and "shape" not in item else {"matrix": item}
        name = own.get("name")
        return name if isinstance(name, str) else None, partial(read, shared | own)

    return map(member, items)


def _uploaded(
    files: list[File], options: ReadOptions, each: bool, settings: Settings, limits: Limits
) -> Iterator[_Member]:
    for file in files:
        if not each:
            yield file.name, partial(contents.read_file, file, options, settings, limits)
            continue
        bounds = contents.bounds(settings, limits)
        for part, read in read_each(file.data, filename=file.name, options=options, **bounds):
            yield ":".join(filter(None, [file.name, part])) or None, read
