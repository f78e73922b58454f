"""`kidneyfair solve`: from a pool file to a fair set of transplants."""

import click

from kidneyfair.cli._output import json_option, progress, refuse_to_overwrite_input
from kidneyfair.cli._policy_options import policy_options
from kidneyfair.cli._pool_options import pool_argument
from kidneyfair.cli._result_options import output_option, show
from kidneyfair.policy import Policy
from kidneyfair.pool import Pool
from kidneyfair.solve import solve


@click.command("solve")
@policy_options()
@pool_argument
@click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", help="For the draw (default: a fresh one)."
)
@output_option
@json_option
def command(
    pool: Pool, policy: Policy, seed: int | None, outputs: tuple[str, ...], as_json: bool
) -> None:
    """Find a fair lottery over matchings, and draw one."""
    refuse_to_overwrite_input(*outputs)
    with progress() as report:
        result = solve(pool, policy, seed=seed, progress=report)
    show(result, outputs, as_json=as_json)
