"""`kidneyfair audit`: from a pool file to something that a committee can read."""

import click

from kidneyfair._files import AUDIT
from kidneyfair.cli._output import json_option, note, progress, seed_option, warn
from kidneyfair.cli._policy_options import policy_options
from kidneyfair.cli._pool_options import pool_argument, pool_path
from kidneyfair.cli._saving import output_option, refuse_to_overwrite
from kidneyfair.cli.frontier import group_option, matching_option
from kidneyfair.policy import Policy
from kidneyfair.pool import Pool

_FEW = 5  # patients in a row of a table


@click.command("audit")
@policy_options()
@pool_argument
@group_option
@matching_option
@seed_option
@output_option(AUDIT, "Save the report (.html) or its figures (.json).")
@click.option("--title", metavar="TEXT", help="The report's heading (default: the pool's name).")
@click.option(
    "--totals-only", is_flag=True, help="Leave out everything about single patients, for sharing."
)
@json_option
def command(
    pool: Pool,
    policy: Policy,
    group: str | None,
    matching: str | None,
    seed: int | None,
    outputs: tuple[str, ...],
    title: str | None,
    totals_only: bool,
    as_json: bool,
) -> None:
    """Report what a policy, and every other rule, does for each group."""
    from kidneyfair.audit import audit

    refuse_to_overwrite(outputs)
    with progress() as report:
        found = audit(pool, policy, group=group, matching=matching, seed=seed, progress=report)
        for path in outputs:
            report(f"writing {path}")
            heading = title or f"Audit of {pool_path().resolve().name}"
            found.save(path, title=heading, totals_only=totals_only)
    warn(found.warnings)
    if totals_only and found.breakdown["patients"].between(1, _FEW - 1).any():
        warn([f"Some rows count fewer than {_FEW} patients, whom a reader may recognise."])
    for path in outputs:
        note(f"Saved {path}")
    if as_json:
        click.echo(found.to_json(totals_only=totals_only))
        return
    click.echo(f"{found.summary()}\n\nSeed: {found.result.seed}")
    if not outputs:
        note("Add -o report.html for the whole report, with plots.")
