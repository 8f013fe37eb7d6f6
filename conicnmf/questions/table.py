"""The questions, for the command line, HTTP, the client and the store. It loads none of them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from conicnmf.options import ChooseOptions, FactorizeOptions, Options, RankOptions
from conicnmf.result import AnyResult, ChoiceResult, RankResult, Result

if TYPE_CHECKING:
    from conicnmf.matrix import Matrix
    from conicnmf.questions.question import Question


class Entry(NamedTuple):
    """`call` is the name of the library's function, and of the client's method."""

    call: str
    options: type[Options]
    result: type[AnyResult]
    # The module of this package and the class in it.
    home: tuple[str, str]

    @property
    def question(self) -> "type[Question[Any]]":
        """Asking for it loads the compiler."""
        return getattr(import_module(f"{__package__}.{self.home[0]}"), self.home[1])

    def pose(self, matrix: "Matrix", options: Options) -> "Question[Any]":
        return self.question.posed(matrix, options)


# By the kind of their jobs and results.
QUESTIONS = {
    "factorization": Entry("factorize", FactorizeOptions, Result, ("factorize", "Factorization")),
    "rank": Entry("nonnegative_rank", RankOptions, RankResult, ("rank", "Rank")),
    "choice": Entry("choose_rank", ChooseOptions, ChoiceResult, ("choose", "Choice")),
}
