"""What a line file says is doubtful about itself. Every study of the line repeats it."""

from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from kanban_problem.errors import InputError, quoted


def _cautions(value: object) -> tuple[str, ...]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or not all(isinstance(own, str) for own in texts):
        raise InputError(f'must be a list of texts, as in ["A guess."], not {quoted(value)}')
    plain = ("".join(c if c.isprintable() else " " for c in text).split() for text in texts)
    return tuple(" ".join(words) for words in plain if words)


Cautions = Annotated[
    tuple[str, ...], PlainValidator(_cautions, str | list[str]), PlainSerializer(list)
]
