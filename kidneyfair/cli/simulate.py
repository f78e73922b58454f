"""`kidneyfair simulate`: years of match runs under several rules."""

from collections.abc import Callable, Iterable
from typing import Any, get_args

import click

from kidneyfair._options import RuleName
from kidneyfair._outputs import SIMULATION
from kidneyfair.cli._help import Sectioned
from kidneyfair.cli._output import json_option, seed_option
from kidneyfair.cli._policy_options import from_flags, policy_options
from kidneyfair.cli._progress import progress
from kidneyfair.cli._saving import output_option, refuse_to_overwrite, save_and_print
from kidneyfair.cli.study import chosen_executor, executor_options
from kidneyfair.policy import Policy, flag, variant_of

# Each defaults to None, so that Programme alone holds the defaults.
_PROGRAMME: dict[str, tuple[Any, str, str]] = {
    "years": (int, "N", "How long the programme runs (default 5)."),
    "runs_per_year": (int, "N", "Match runs a year, evenly spaced (default 4)."),
    "patients": (int, "N", "Patients in the pool at the start (default 0)."),
    "altruists": (int, "A", "Altruists in the pool at the start (default 0)."),
    "patients_per_year": (float, "N", "Mean arrivals of patients (default 200)."),
    "altruists_per_year": (float, "A", "Mean arrivals of altruists (default 10)."),
    "departure": (float, "P", "The chance of leaving unmatched within a year (default 0.2)."),
    "altruist_runs": (int, "N", "Match runs that an unused altruist stays for (default 1)."),
    "failure": (
        str,
        "P",
        "The chance that a planned transplant's arc fails (default 0.1); or one from each cPRA up, "
        "as in 0=0.05,75=0.5. With --success file, a policy plans with these chances.",
    ),
    "sensitized_failure": (float, "P", "That chance at cPRA 100; --failure is then for cPRA 0."),
    "after_failure": (
        click.Choice(["nothing", "fallbacks", "repair"]),
        "STEP",
        "nothing, fallbacks among an exchange's own people, or a repair (default nothing).",
    ),
    "repairs": (int, "N", "The most repairs of one match run (default 1)."),
    "bridge_runs": (int, "N", "Match runs that a chain's last donor stays for (default 0)."),
    "bridge_withdrawal": (float, "P", "The chance that they withdraw before each (default 0)."),
    "fallback": (
        click.Choice(["leximin", "utilitarian", "skip"]),
        "RULE",
        "For a match run whose target is infeasible: leximin, utilitarian or skip "
        "(default leximin).",
    ),
}


def _programme_options(function: Callable[..., Any]) -> Callable[..., Any]:
    for name, (kind, metavar, text) in reversed(_PROGRAMME.items()):
        function = click.option(flag(name), type=kind, metavar=metavar, help=text)(function)
    return function


@click.command("simulate", cls=Sectioned)
@click.argument("model", type=click.Choice(["uk", "saidman", "sparse"]))
@_programme_options
@policy_options()
@click.option(
    "--against",
    type=click.Choice(get_args(RuleName)),
    metavar="RULE",
    multiple=True,
    help="A rule to compare with, at its own defaults (default utilitarian). May be repeated; "
    "changes are from the first.",
)
@click.option(
    "--replications",
    type=int,
    default=10,
    metavar="N",
    help="How many independent populations (default 10).",
)
@seed_option
@executor_options
@output_option(
    SIMULATION,
    "Save the result (.json), its figures (.csv), or its tables with every patient (.xlsx).",
)
@json_option
def command(
    policy: Policy,
    against: tuple[str, ...],
    replications: int,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    outputs: tuple[str, ...],
    as_json: bool,
    **settings: Any,
) -> None:
    """Compare rules over years of match runs.

    Patients and altruists arrive from a generator, patients leave, and planned transplants fail.
    Every rule meets the same arrivals, departures and failures. The defaults are round numbers,
    not estimates for any real programme.
    """
    from kidneyfair.study import Programme, simulate

    refuse_to_overwrite(outputs, SIMULATION)
    programme = from_flags(Programme, settings)
    with progress() as report, chosen_executor(workers, scheduler) as executor:
        result = simulate(
            programme,
            _policies(policy, against or ("utilitarian",)),
            replications=replications,
            seed=seed,
            executor=executor,
            progress=report,
        )
    save_and_print(
        result.to_json() if as_json else result.summary(), result.save, outputs, result.warnings
    )


def _policies(policy: Policy, against: Iterable[str]) -> dict[str, Policy]:
    """The rules to compare with, on the policy's groups and caps; then the policy itself."""
    from kidneyfair.study import name_of

    policies = {rule: variant_of(policy, rule=rule) for rule in against}
    name = name_of(policy)
    if policies.get(name, policy) != policy:
        name += " as given"
    return policies | {name: policy}
