"""Walking the job models: which keys a table has, and of what type they are."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo


def keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """The keys of a table, as a job writes them."""
    return {info.alias or name: info for name, info in model.model_fields.items()}


def types_in(annotation: Any) -> Iterator[Any]:
    """The annotation and every type inside it."""
    yield annotation
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is not Literal:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from types_in(argument)


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The tables that a key can hold, singly or as a list."""
    return [found for found in types_in(annotation) if isinstance(found, type) and issubclass(found, BaseModel)]


def holds(annotation: Any, container: type) -> bool:
    """Whether a key holds a `tuple` (a list in the job) or a `dict`."""
    return any(get_origin(found) is container for found in types_in(annotation))


def choices_in(annotation: Any) -> list[Any]:
    """The values that a key is limited to, if it is."""
    return [choice for found in types_in(annotation) if get_origin(found) is Literal for choice in get_args(found)]
