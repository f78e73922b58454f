"""What to solve for: groups, rule, method and caps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from kidneyfair import _options, _targets
from kidneyfair._files import StrPath, read_toml
from kidneyfair._options import MethodName, RuleName
from kidneyfair._targets import Share, Shares
from kidneyfair.errors import InputError, describe, expect
from kidneyfair.groups import Grouping, MissingAttributeError, group_patients
from kidneyfair.pool import Pool

# What a policy has in common with its variants: all but the rule and the method.
SHARED_FIELDS = {
    "group_by",
    "threshold",
    "max_cycle",
    "max_chain",
    "objective",
    "success",
    "time_limit",
}

_FILE_VERSION = 1
_Policy = TypeVar("_Policy", bound="Policy")
_Cap = Annotated[int, Field(ge=0, le=1_000_000)]


class Policy(BaseModel):
    """The settings of a match run. The fields are the flags of ``kidneyfair solve``.

    The rule is ``leximin``, or ``proportional`` where a target or a rounder is given. An option
    that the rule and method do not use is None, and giving it is an error.

    Examples
    --------
    >>> Policy().rule, Policy(target={"high": 0.3}).rule
    ('leximin', 'proportional')
    >>> Policy(target="high=0.3..").target
    {'high': (0.3, 1.0)}
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    group_by: Annotated[str, Field(min_length=1)] = "sensitization"
    threshold: Annotated[float, Field(ge=0, le=100)] = 80.0
    rule: RuleName = "leximin"
    target: str | Mapping[str, Share] = "pool"
    priority: str | None = None
    alpha: _options.Proportion | None = None
    beta: _options.Beta | None = None
    max_price: _options.Proportion | None = None
    even_chances: bool = False
    method: MethodName = "exact"
    simulations: _options.Simulations | None = None
    epsilon: _options.Proportion | None = None
    attenuation: _options.Chance | None = None
    max_cycle: _Cap = 3
    max_chain: _Cap = 3
    objective: Literal["transplants", "score"] = "transplants"
    success: Annotated[float, Field(ge=0.01, le=1)] = 1.0
    time_limit: _options.Seconds = _options.TIME_LIMIT

    @classmethod
    def load(cls, path: StrPath, **changes: Any) -> Self:
        """Read a TOML file whose keys are the fields; `changes` take the place of its values."""
        settings = read_toml(path)
        if (version := settings.pop("version", _FILE_VERSION)) != _FILE_VERSION:
            raise InputError(f"{path}: version {version!r} needs a newer kidneyfair")
        return parse_policy(settings, str(path), cls, **changes)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = {key: value for key, value in given.items() if value is not None}
        method = given.setdefault("method", "exact")
        given.setdefault(
            "rule", "proportional" if "target" in given or method != "exact" else "leximin"
        )
        if given["rule"] not in get_args(RuleName) or method not in get_args(MethodName):
            return given
        return _options.with_defaults(given, flag)

    @field_validator("*", mode="before")
    @classmethod
    def _no_booleans_for_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        return value if info.field_name == "even_chances" else _options.refuse_booleans(value)

    @field_validator("target", mode="before")
    @classmethod
    def _read_target(cls, target: Any) -> str | dict[str, Share]:
        if not isinstance(target, Mapping):
            target = _targets.parse_target(str(target))
        return target if isinstance(target, str) else _targets.checked_shares(target)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.method != "exact" and self.rule != "proportional":
            raise ValueError(
                f"--method {self.method} goes with --rule proportional, not with {self.rule}"
            )
        if self.method != "exact" and self.even_chances:
            raise ValueError(f"--even-chances goes with --method exact, not with {self.method}")
        if self.target != "pool" and self.rule not in ("proportional", "leximin"):
            raise ValueError(
                f"--target goes with --rule proportional or leximin, not with {self.rule}"
            )
        shares = () if isinstance(self.target, str) else self.target.values()
        if self.rule != "proportional" and any(isinstance(share, tuple) for share in shares):
            raise ValueError(
                f"a range in --target goes with --rule proportional, not with {self.rule}"
            )
        return self

    def __hash__(self) -> int:
        return hash((self.group_by, self.rule, self.method, self.max_cycle, self.max_chain))


def flag(field: str) -> str:
    """The command line's name for a field."""
    return "--" + field.replace("_", "-")


def policy_or_default(policy: Policy | None) -> Policy:
    """Refuse an argument that is no policy."""
    expect(
        policy,
        (Policy, type(None)),
        "policy",
        "a Policy, such as Policy(**options) or Policy.load(path) gives",
    )
    return Policy() if policy is None else policy


def parse_policy(
    settings: Mapping[str, Any], place: str, kind: type[_Policy], /, **changes: Any
) -> _Policy:
    """A policy from a file's table, whose keys may be spelt with hyphens as the flags are."""
    fields = {key.replace("-", "_"): value for key, value in settings.items()}
    if len(fields) < len(settings):
        raise InputError(f"{place}: a key is given twice, once with - and once with _")
    try:
        return kind.model_validate(fields | changes)
    except ValidationError as error:
        raise InputError(f"{place}: {describe(error)}") from None


def variant_of(policy: Policy, **rule_and_method: Any) -> Policy:
    """A policy for the same groups, caps and objective, with another rule or method."""
    return Policy(**policy.model_dump(include=SHARED_FIELDS) | rule_and_method)


def grouping_of(pool: Pool, policy: Policy) -> Grouping:
    """The policy's groups. The utilitarian rule makes do with one where the pool has no cPRA."""
    try:
        return group_patients(pool, policy.group_by, policy.threshold)
    except MissingAttributeError:
        if policy.rule != "utilitarian" or policy.group_by != "sensitization":
            raise
        return group_patients(pool, "none")


def shares_of(policy: Policy, grouping: Grouping) -> Shares:
    """The policy's target, for each of these groups."""
    return _targets.resolve_target(policy.target, grouping.names, grouping.sizes, "group")
