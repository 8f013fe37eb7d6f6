"""Command-line flags made from the option models, so that each option is defined once."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from conicnmf.hints import HINT, OPTIONS
from conicnmf.options import BULKY

Command = TypeVar("Command", bound=Callable[..., None])

_SHORT = {"rank": ["-k"]}
_METAVARS = dict.fromkeys(BULKY, "FILE") | {"ranks": "LIST"}


def with_flags(*models: type[BaseModel]) -> Callable[[Command], Command]:
    """Give a command a flag for every field of the models, in place of its `**flags`.

    Values arrive as text, or None if not given: the models convert and check them.
    """

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command).parameters.values())[:-1]
        # An option of two models, such as `missing`, is one flag for both.
        fields = {name: field for model in models for name, field in model.model_fields.items()}
        order = sorted(fields, key=lambda name: not fields[name].is_required())
        flags = [_parameter(name, fields[name]) for name in order]
        keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in own]
        parameters = [keywords[0], *flags, *keywords[1:]]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


def given(model: type[BaseModel], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The model's options that the user gave."""
    return {name: flags[name] for name in model.model_fields if flags[name] is not None}


def in_flags(message: str) -> str:
    """The message with each hint, such as `decimal=comma`, as it is typed on the command line."""

    def flag(match: re.Match[str]) -> str:
        if not match.lastindex:
            return match[0]
        name, *value = filter(None, match.groups())
        typed = name.replace("_", "-")
        if bool in _leaves(OPTIONS[name].annotation):
            return f"--no-{typed}" if value == ["false"] else f"--{typed}"
        return " ".join([f"--{typed}", *value])

    return re.sub(HINT, flag, message)


def _parameter(name: str, field: FieldInfo) -> inspect.Parameter:
    flag = name.replace("_", "-")
    leaves = list(_leaves(field.annotation))
    text = field.description or ""
    if field.default and not field.is_required():
        text += f"  [default: {'on' if field.default is True else field.default}]"
    annotation: Any
    if bool in leaves:
        names = f"--{flag}" if field.default is False else f"--{flag}/--no-{flag}"
        annotation = Annotated[
            bool | None, typer.Option(names, help=text, show_default=False, hidden=not text)
        ]
    else:
        choices = [leaf for leaf in leaves if isinstance(leaf, str)]
        if choices and not all(choice in text for choice in choices):
            text = f"{', '.join(choices[:-1])} or {choices[-1]}. {text}"
        metavar = "N" if int in leaves else "NUMBER" if float in leaves else "NAME"
        metavar = _METAVARS.get(name, metavar)
        spellings = dict.fromkeys([f"--{flag.lower()}", f"--{flag}", *_SHORT.get(name, [])])
        option = typer.Option(*spellings, help=text, metavar=metavar, hidden=not text)
        annotation = Annotated[str | None, option]
    default = inspect.Parameter.empty if field.is_required() else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _leaves(annotation: Any) -> Iterator[Any]:
    """The plain types and literal values inside unions and `Annotated`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:
        yield annotation
    elif origin is Literal:
        yield from arguments
    else:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _leaves(argument)
