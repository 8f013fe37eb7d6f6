"""Whether a covering search is likely to end in time. If not, factors deserve its time."""

from conicnmf.engine.refutation import Case

# Each term beyond the fooling set makes the search some twenty times as long. With more than this
# many, few searches end, and each further one halves the hope.
EASY_FREE_TERMS = 4
# A search that ends has nearly always refuted a case by then. An earlier forecast is noise.
FIRST_CASE_SECONDS = 2.0
# The first cases are the hardest, so a forecast from them may be too gloomy by this factor.
FORECAST_ERROR = 100
# Of a split by symmetry, the share of the work that the first case takes.
SHARE_OF_MET_CASE = 0.65
# Still a fair share beside a search for factors that has stalled, in case the forecast is wrong.
LEAST_HOPE = 0.05


def hope(free_terms: int, root: Case, seconds: float, time_limit: float) -> float:
    """From 0 to 1, after the lanes have had `seconds` on the tree, of `time_limit` in all."""
    if seconds > FIRST_CASE_SECONDS and (done := _share_done(root)):
        # What has been seen of the search outweighs what its size suggested.
        likely = FORECAST_ERROR * time_limit * done / seconds
    else:
        likely = 0.5 ** max(free_terms - EASY_FREE_TERMS, 0)
        likely *= FIRST_CASE_SECONDS / max(seconds, FIRST_CASE_SECONDS)
    return min(max(likely, LEAST_HOPE), 1.0)


def _share_done(case: Case) -> float:
    if not case.parts:
        return float(case.refuted)
    if isinstance(case.parts[0].given, list):
        # Each decision halves a case, and what its parts leave out was done before the split.
        return 1 - sum(0.5 ** len(part.given) * (1 - _share_done(part)) for part in case.parts)
    first, second = case.parts
    share = SHARE_OF_MET_CASE if "holding" in first.given else 0.5
    return share * _share_done(first) + (1 - share) * _share_done(second)
