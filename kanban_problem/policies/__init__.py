"""The rules that release work, one module each, and the designs that each allows."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.line.description import Description
from kanban_problem.line.design import Design
from kanban_problem.policies.base import Policy
from kanban_problem.policies.conwip import Conwip
from kanban_problem.policies.generic import GenericKanban
from kanban_problem.policies.none import NoCards
from kanban_problem.policies.polca import Polca
from kanban_problem.policies.stage import StageKanban

__all__ = [
    "POLICIES",
    "Conwip",
    "GenericKanban",
    "NoCards",
    "Polca",
    "Policy",
    "StageKanban",
    "policy_of",
]

POLICIES = {
    policy.name: policy for policy in (GenericKanban(), Conwip(), StageKanban(), Polca(), NoCards())
}
_OWN = "own:"


@dataclass(frozen=True)
class _Absent(Policy):
    """Someone's own policy in a stored result, which can be shown but not run again."""

    name: str

    def check_cards(self, line: Description, design: Design) -> None:
        """Nothing is known of its variables."""


def read_policy(value: object) -> str | Policy:
    """What a line holds: the name of one of our policies, or someone's own `Policy`."""
    if isinstance(value, Policy):
        is_ours = type(value) is type(POLICIES.get(value.name)) and not vars(value)
        return value.name if is_ours else value
    name = str(value).strip()
    if name.lower().startswith(_OWN):
        return _Absent(name[len(_OWN) :])
    if name.lower() not in POLICIES:
        raise InputError(unknown("policy", value, POLICIES))
    return name.lower()


PolicyField = Annotated[
    Any,
    PlainValidator(read_policy),
    PlainSerializer(lambda policy: policy if isinstance(policy, str) else _OWN + policy.name),
    WithJsonSchema({"type": "string", "enum": list(POLICIES)}),
]


def policy_of(line: Description, to_run: bool = True) -> Policy:
    """A line's policy. Unless it is `to_run`, it may be one that a stored result only names."""
    policy: Policy = POLICIES[line.policy] if isinstance(line.policy, str) else line.policy
    if to_run and isinstance(policy, _Absent):
        raise InputError(
            f"the policy {quoted(policy.name)} is someone's own; to run it, give its "
            "Policy object to line.with_policy() in Python"
        )
    return policy.on(line) if line.stations else POLICIES["none"]
