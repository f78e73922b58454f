"""The settings of a simulated programme."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from kidneyfair._options import Proportion, chance_or_rates, refuse_booleans

Model = Literal["uk", "saidman", "sparse"]
Fallback = Literal["leximin", "utilitarian", "skip"]

_MOST_PEOPLE = 10_000  # expected; chance stays far below what the generators refuse
_ADDED = ("after_failure", "repairs", "bridge_runs", "bridge_withdrawal")  # since format 1
_Count = Annotated[int, Field(ge=0, le=_MOST_PEOPLE)]
_Rate = Annotated[float, Field(ge=0)]


class Programme(BaseModel):
    """Who joins and leaves a pool, and when. The fields are the flags of ``kidneyfair simulate``.

    The defaults are round numbers for illustration, not estimates for any real programme.

    Parameters
    ----------
    model
        The generator that draws patients, donors and arcs.
    patients, altruists
        How many are in the pool at the start.
    patients_per_year, altruists_per_year
        The means of Poisson arrivals.
    departure
        The probability that a waiting patient leaves unmatched within a year.
    altruist_runs
        How many match runs an altruist takes part in before leaving unused.
    failure, sensitized_failure
        The probability that an arc fails when it is planned: at cPRA 0, and at cPRA 100 (by
        default the same). It is linear in between. `failure` may instead be a probability from each
        cPRA up, such as ``{0: 0.05, 75: 0.5}``.
    after_failure
        What follows a failed arc: ``nothing``, the best ``fallbacks`` among the exchange's own
        people, or a ``repair`` of the whole match run, up to `repairs` times.
    bridge_runs, bridge_withdrawal
        How many match runs a chain's last donor waits to start another chain, and the probability
        that they withdraw before each. With 0 runs, they give to the waiting list at once.
    fallback
        What a match run does when no lottery meets a proportional target.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: Model = "uk"
    years: Annotated[int, Field(ge=1, le=100)] = 5
    runs_per_year: Annotated[int, Field(ge=1, le=365)] = 4
    patients: _Count = 0
    altruists: _Count = 0
    patients_per_year: _Rate = 200.0
    altruists_per_year: _Rate = 10.0
    departure: Annotated[float, Field(ge=0, lt=1)] = 0.2
    altruist_runs: Annotated[int, Field(ge=1, le=100_000)] = 1
    failure: float | dict[str, float] = 0.1
    sensitized_failure: Proportion | None = None
    after_failure: Literal["nothing", "fallbacks", "repair"] = "nothing"
    repairs: Annotated[int, Field(ge=1, le=100)] = 1
    bridge_runs: Annotated[int, Field(ge=0, le=100_000)] = 0
    bridge_withdrawal: Proportion = 0.0
    fallback: Fallback = "leximin"

    _read_failure = field_validator("failure", mode="before")(lambda given: chance_or_rates(given))
    _no_booleans = field_validator("*", mode="before")(refuse_booleans)

    @model_validator(mode="after")
    def _has_a_workable_size(self) -> Self:
        if not self.patients and not self.patients_per_year:
            raise ValueError("the programme has no patients: none at the start, and none arrive")
        if isinstance(self.failure, dict) and self.sensitized_failure is not None:
            raise ValueError("--sensitized-failure goes with one --failure, not with rates by cPRA")
        if self.repairs > 1 and self.after_failure != "repair":
            raise ValueError("--repairs goes with --after-failure repair")
        if self.bridge_withdrawal and not self.bridge_runs:
            raise ValueError("--bridge-withdrawal needs bridge donors: give --bridge-runs")
        arrivals = self.years * (self.patients_per_year + self.altruists_per_year)
        if (people := self.patients + self.altruists + arrivals) > _MOST_PEOPLE:
            raise ValueError(
                f"about {people:,.6g} patients and altruists would join, and a simulation holds "
                f"at most {_MOST_PEOPLE:,}; take fewer years or fewer arrivals"
            )
        return self

    @model_serializer(mode="wrap")
    def _without_unused_additions(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So a programme that an earlier release could state is written as it was then."""
        fields = type(self).model_fields
        unused = {key for key in _ADDED if getattr(self, key) == fields[key].default}
        return {key: value for key, value in handler(self).items() if key not in unused}


def run_months(programme: Programme) -> list[float]:
    """When the match runs are held. The last is at the very end.

    >>> run_months(Programme(years=1, runs_per_year=3))
    [4.0, 8.0, 12.0]
    """
    runs = programme.years * programme.runs_per_year
    return [12 * run / programme.runs_per_year for run in range(1, runs + 1)]
