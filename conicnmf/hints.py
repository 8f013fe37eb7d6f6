"""Where a message names an option, so that the command line and the page can name their own.

Write a hint as `name=value`, and a user's text in quotes.
"""

from typing import Literal, get_origin

from conicnmf.formats.reading.options import ReadOptions
from conicnmf.options import ChooseOptions, FactorizeOptions, RankOptions

_MODELS = ChooseOptions, FactorizeOptions, RankOptions, ReadOptions
OPTIONS = {name: field for model in _MODELS for name, field in model.model_fields.items()}
_ANY = "|".join(OPTIONS)
_CHOICE = "|".join(name for name in OPTIONS if get_origin(OPTIONS[name].annotation) is Literal)
_UNDERSCORED = "|".join(name for name in OPTIONS if "_" in name)

_FORMS = (
    # A user's text, which may be cut short. It matches so that nothing inside it does.
    r"'(?:[^'\\]|\\.)*'?",
    r'"(?:[^"\\]|\\.)*"?',
    # decimal=comma, tol=5e-04, goal="nearest"
    rf'({_ANY})="?([^\s",;:)]*[^\s",;:).])"?',
    # method 'auto'
    rf"({_CHOICE}) '(\w+)'",
    # exact_decimals
    rf"({_UNDERSCORED})\b",
    # "tol: input should be less than 1", "symmetric needs a square matrix"
    rf"^({_ANY})(?=: | is | needs | cannot )",
)

# The groups that take part in a match are the option's name and its value, if it has them.
# The page runs this too, so it must mean the same in JavaScript.
HINT = rf"(?<![^\s(])(?:{'|'.join(_FORMS)})"
