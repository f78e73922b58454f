"""`kidneyfair solve`: from a pool file to a fair set of transplants."""

import click

from kidneyfair.cli._output import json_option, progress, seed_option
from kidneyfair.cli._policy_options import policy_options
from kidneyfair.cli._pool_options import pool_argument
from kidneyfair.cli._result_options import result_option, show
from kidneyfair.cli._saving import refuse_to_overwrite
from kidneyfair.policy import Policy
from kidneyfair.pool import Pool
from kidneyfair.solve import solve


@click.command("solve")
@policy_options()
@pool_argument
@seed_option
@result_option
@json_option
def command(
    pool: Pool, policy: Policy, seed: int | None, outputs: tuple[str, ...], as_json: bool
) -> None:
    """Find a fair lottery over matchings, and draw one."""
    refuse_to_overwrite(outputs)
    with progress() as report:
        result = solve(pool, policy, seed=seed, progress=report)
    show(result, outputs, as_json=as_json)
