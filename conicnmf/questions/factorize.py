"""`factorize`, and the conclusion of a search, which the library and the service share."""

from functools import partial
from typing import Any

from conicnmf._slack_matrix import matrix_of
from conicnmf.calls import OnInterrupt, parse_call, raises_on_interrupt
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Candidate
from conicnmf.problem.judging import placeholder
from conicnmf.progress import Progress, reporting
from conicnmf.questions.race import Race
from conicnmf.questions.ruling_out import BoundedLane, Findings, referee_for, with_findings
from conicnmf.questions.verdict import Ending, verdict
from conicnmf.result import RationalFactors, Result
from conicnmf.runtime import clock, threads
from conicnmf.sources.starts.plan import Plan, checked, presolved

# Rounding that works at all nearly always does so within this time.
_RATIONAL_SECONDS = 5.0
# It gets this much even past the time limit.
_RATIONAL_GRACE = 0.5


def factorize(
    V: Any,
    rank: int,
    *,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "return",
    **options: Any,
) -> Result:
    """Search for W, H ≥ 0 with `rank` terms and V = WH.

    V is an array, nested lists (of fractions too), a sparse matrix or a DataFrame. The options
    are method, solver, polish, goal, symmetric, start, init, tol, time_limit, max_starts, max_iter,
    seed, workers and rational; docs/usage.md describes them. `progress` is called a few times a
    second with {"starts", "best_error"}; True shows them on standard error. Ctrl-C ends the search
    and returns the best factors so far, or with `on_interrupt="raise"` propagates.

    Raises InputError for a bad matrix or option, and SolverError if the named solver cannot run.
    """
    plan = checked(matrix_of(V), parse_call(FactorizeOptions, {"rank": rank, **options}))
    raises, findings, cancelled = raises_on_interrupt(on_interrupt), Findings(), False
    race = Race(partial(BoundedLane, findings))
    with clock.Clock():
        began = clock.now()
        try:
            with reporting(progress) as report:
                plan = presolved(plan)
                race.run(plan, report and (lambda news: report(news | findings.progress)))
        except KeyboardInterrupt:
            if raises:
                raise
            cancelled = True
        ending = Ending(race.starts, clock.now() - began, cancelled, race.failure)
        try:
            return threads.on_lasting_thread(partial(_result, plan, race.best, ending, findings))
        except KeyboardInterrupt:
            if raises:
                raise
        # Only the rounding to fractions is given up.
        plan = plan._replace(options=plan.options.model_copy(update={"rational": False}))
        return _result(plan, race.best, ending, findings)


def conclude(
    plan: Plan,
    best: Candidate | None,
    *,
    starts: int,
    seconds: float,
    cancelled: bool = False,
    failure: str | None = None,
    findings: Findings | None = None,
) -> Result:
    """The result of a search whose best candidate is `best`."""
    return _result(plan, best, Ending(starts, seconds, cancelled, failure), findings)


def _result(
    plan: Plan, best: Candidate | None, ending: Ending, findings: Findings | None
) -> Result:
    options, best = plan.options, best or plan.answer
    obstacle = plan.impossible and plan.impossible.obstacle
    if obstacle and not referee_for(plan, options.tol).passes_obstacle(obstacle):
        plan, obstacle = plan._replace(impossible=None), None
    if best is None and (ending.cancelled or not ending.failure):
        best = placeholder(plan.matrix.values, options, plan.given)
    error = best.error if best else None
    exact = error is not None and error <= options.tol
    status, message = verdict(plan, error, ending)
    if remark := plan.solver.remark or (best and best.remark):
        message += f" {remark}"
    rational = None
    if best and exact and options.rational:
        rational, remark = _rational(plan, best, ending)
        message += remark
    result = Result(
        status=status,
        message=message,
        exact=exact,
        relative_error=error,
        rank=options.rank,
        goal=options.goal,
        tol=options.tol,
        method=best.method if best else options.method,
        solver=best.solver if best else plan.solver.name,
        seed=best.seed if best else options.seed or 0,
        starts=ending.starts,
        seconds=ending.seconds,
        W=best.W if best else None,
        H=best.H if best else None,
        rational=rational,
        matrix=plan.matrix,
        symmetric=options.symmetric,
        least_error=plan.least_error,
        witness={"obstacle": obstacle} if obstacle else None,
    )
    return with_findings(result, plan, findings)


def _rational(plan: Plan, best: Candidate, ending: Ending) -> tuple[RationalFactors | None, str]:
    matrix, options = plan.matrix, plan.options
    if not matrix.is_exact:
        hint = "; exact_decimals=true reads decimals as fractions" * matrix.has_short_decimals
        return None, f" Rational factors need a matrix of integers or fractions{hint}."
    from conicnmf.rational.symmetric import rationalize_symmetric
    from conicnmf.sources.fractions import rationalize

    left = 0 if ending.cancelled else options.time_limit - ending.seconds
    seconds = min(max(left, _RATIONAL_GRACE), _RATIONAL_SECONDS)
    if options.symmetric:
        factors = rationalize_symmetric(matrix, best.W, seconds=seconds)
    else:
        factors = rationalize(matrix, best.W, best.H, seconds=seconds)
    if factors is None or not referee_for(plan).passes_factors(factors):
        return None, " No rational factors were found near it, so it is numerical evidence only."
    return factors, " The rational factors give WH = V exactly."
