"""The terms of a policy's points, as data."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StrictBool,
    StrictFloat,
    StrictStr,
    field_validator,
    model_serializer,
    model_validator,
)

from kidneyfair._options import flat, rising
from kidneyfair._text import quoted
from kidneyfair.formats import header_key

HOLDERS = ("patient", "donor", "own_donors", "arc")


def _attribute(name: str) -> str:
    holder, _, own = name.partition(".")
    if holder not in HOLDERS or not header_key(own):
        raise ValueError(
            f"{quoted(name)} is no attribute: write patient.NAME, donor.NAME, own_donors.NAME or "
            "arc.NAME"
        )
    return name


_Name = Annotated[str, AfterValidator(_attribute)]
_Points = Annotated[StrictFloat, Field(ge=-1e12, le=1e12)]
Wanted = StrictBool | StrictFloat | StrictStr


class Term(BaseModel):
    """An amount, which a transplant earns if it passes all of the term's tests.

    The amount is `points`, perhaps `times` an attribute and `per` a number; or it is looked up, by
    the attribute `of`, in `bands` or a `table`. The tests are `equal`, `same` and `gap`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    points: _Points | None = None
    times: _Name | None = None
    per: Annotated[StrictFloat, Field(ge=1e-12)] | None = None
    of: _Name | None = None
    bands: dict[str, _Points] | None = None
    table: dict[str, _Points] | None = None
    otherwise: _Points | None = None
    equal: dict[_Name, tuple[Wanted, ...]] | None = None
    same: tuple[_Name, _Name] | None = None
    gap: tuple[_Name, _Name] | None = None
    within: Annotated[StrictFloat, Field(ge=0)] | None = None
    several: Literal["lowest", "highest"] | None = None

    def attributes(self) -> Iterator[str]:
        """Those that the term needs."""
        yield from filter(None, (self.times, self.of))
        for names in (self.equal, self.same, self.gap):
            yield from names or ()

    @field_validator("bands", "table", mode="before")
    @classmethod
    def _keys_as_text(cls, given: Any) -> Any:
        return dict(flat(given)) if isinstance(given, Mapping) else given

    @field_validator("bands")
    @classmethod
    def _bands_rise(cls, bands: dict[str, float] | None) -> dict[str, float] | None:
        if bands is not None:
            rising(list(bands))
        return bands

    @field_validator("table")
    @classmethod
    def _values_differ(cls, table: dict[str, float] | None) -> dict[str, float] | None:
        if table and len({value.strip().casefold() for value in table}) < len(table):
            raise ValueError("a value is given twice")
        return table

    @field_validator("equal", mode="before")
    @classmethod
    def _values_as_lists(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {k: v if isinstance(v, list | tuple) else [v] for k, v in flat(given)}

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        given = {name for name, value in self if value is not None}
        if len(given & {"points", "bands", "table"}) != 1:
            raise ValueError("give one of points, bands and table")
        for key, needed in _NEEDS.items():
            if key in given and given.isdisjoint(needed):
                raise ValueError(f"{key} needs {' or '.join(needed)} beside it")
        if self.several and not any(name.startswith("own_donors.") for name in self.attributes()):
            raise ValueError("several goes with an attribute of own_donors")
        if not all((self.equal or {}).values()):
            raise ValueError("equal has an empty list, which nobody could match")
        return self

    @model_serializer(mode="wrap")
    def _only_what_is_given(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value is not None}


_NEEDS = {
    "times": ["points"],
    "per": ["times"],
    "of": ["bands", "table"],
    "bands": ["of"],
    "table": ["of"],
    "otherwise": ["table"],
    "gap": ["within"],
    "within": ["gap"],
}
