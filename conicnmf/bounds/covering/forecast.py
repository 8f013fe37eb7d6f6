"""Whether a covering search is likely to end in time. If not, factors deserve its time."""

from conicnmf.engine.refutation import Case

# Each term beyond the fooling set makes the search some twenty times as long. With more than this
# many, few searches end, and each further one halves the chance.
EASY_FREE_TERMS = 4
# A search that ends has nearly always refuted a case in this time. An earlier forecast is noise.
FIRST_CASE_SECONDS = 2.0
# The first cases are the hardest, so a forecast from them may be too gloomy by this factor.
FORECAST_ERROR = 100
# In case the forecast is wrong, a search keeps about the share of a stalled search for factors.
LEAST_CHANCE = 0.05


def chance_to_finish(free_terms: int, root: Case, seconds: float, time_limit: float) -> float:
    """From 0 to 1, after the lanes have had `seconds` on the tree, of `time_limit` in all."""
    if seconds > FIRST_CASE_SECONDS and (done := _share_done(root)):
        chance = FORECAST_ERROR * time_limit * done / seconds
    else:
        chance = 0.5 ** max(free_terms - EASY_FREE_TERMS, 0)
        chance *= FIRST_CASE_SECONDS / max(seconds, FIRST_CASE_SECONDS)
    return min(max(chance, LEAST_CHANCE), 1.0)


def _share_done(case: Case) -> float:
    """As if each decision halved a case. What its parts leave out was done before the split."""
    left = 0.0 if case.refuted or case.parts else 1.0
    for part in case.parts:
        decisions = len(part.given) if isinstance(part.given, list) else 1
        left += 0.5**decisions * (1 - _share_done(part))
    return 1 - left
