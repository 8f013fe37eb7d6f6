"""Which fields a result may have. Any other could state something that nothing here checks."""

from collections.abc import Mapping, Set

from conicnmf.checker.companions import NAMES
from conicnmf.checker.document import Document, Rejected, Table, field, require

_CHECKED = {"format_version", "kind", "status", "symmetric", "matrix"}
_CHECKED |= {"W", "H", "rational", "relative_error", "polytope", "formulation"}
_FITTED = {"rank", "loss", "divergence", "weights", "weighted_error"}
_BOUNDED = {"tol", "lower", "witness"}
_CHECKED_BY_KIND = {
    "factorization": {"goal", "exact", "least_error", "optimal", *NAMES, *_FITTED, *_BOUNDED},
    "rank": {"upper", "proof", *_BOUNDED},
    "choice": {"ranks", "held_out_errors", "held_out_spread", "has_minimum", *_FITTED},
}
# The verdict says that these are not checked.
_DESCRIPTIVE = {"message", "row_labels", "column_labels", "matrix_notes", "precision"}
_DESCRIPTIVE |= {"method", "solver", "seed", "starts", "seconds", "history"}
_PARTS = {
    "rational": {"W", "H"},
    "polytope": {"vertices", "inequalities", "equations"},
    "formulation": {"variables", "equations", "size"},
    **{
        name: {"matrix", "row_labels", "column_labels", "matrix_notes", "precision"}
        for name in NAMES
    },
}
_JOB = {"id", "kind", "status", "shape", "options", "progress", "notice", "compiling", "error"}
_JOB |= {"created_at", "started_at", "finished_at", "result", "batch", "place", "name"}


def check_fields(document: Document, V: Table) -> None:
    kind = document["kind"]
    # An earlier release would take such a result for a plain one.
    is_new = V.hole_count or any(document.get(name) is not None for name in NAMES)
    require(document["format_version"] >= 3 or not is_new, "its format_version is too low")
    _require_known(document, _CHECKED | _CHECKED_BY_KIND[kind] | _DESCRIPTIVE, f"a {kind} result")
    for name, known in _PARTS.items():
        if isinstance(part := document.get(name), Mapping):
            _require_known(part, known, f"the field {name}")


def check_job(job: Document, result: Document, V: Table) -> None:
    """What a server's job repeats of its result must be what the result says."""
    _require_known(job, _JOB, "a job")
    progress, options = (
        part if isinstance(part := job.get(name), Mapping) else {}
        for name in ("progress", "options")
    )
    facts = {**result, "shape": list(V.shape), "best_error": result.get("relative_error")}
    if result["kind"] == "choice":
        facts |= {
            "best_rank": result.get("rank"),
            "ranks_scored": len(field(result, "ranks", list)),
        }
    for holder, names in (
        (job, ("kind", "status", "shape")),
        (progress, ("lower", "upper", "best_error", "divergence", "best_rank", "ranks_scored")),
        (options, ("rank", "goal", "tol")),
    ):
        for name in names:
            agrees = holder.get(name) is None or holder[name] == facts.get(name)
            require(agrees, f"the job and its result differ in {name}")
    for name in ("symmetric", *NAMES):
        same_question = bool(options.get(name)) == bool(result.get(name))
        require(same_question or not options, f"the job and its result differ in {name}")
    same_loss = options.get("loss", "frobenius") == result.get("loss", "frobenius")
    require(same_loss or not options, "the job and its result differ in loss")


def _require_known(fields: Document, known: Set[str], holder: str) -> None:
    for name in fields:
        if name not in known:
            raise Rejected(f"{holder} cannot have the field {str(name)[:40]!r}")
