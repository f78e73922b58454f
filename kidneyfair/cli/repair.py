"""`kidneyfair repair`: carry on after a crossmatch fails, or somebody withdraws."""

from functools import partial
from typing import Any

import click

from kidneyfair._outputs import RESULT
from kidneyfair.cli._help import Sectioned
from kidneyfair.cli._output import json_option, seed_option
from kidneyfair.cli._policy_options import from_flags, rule_options
from kidneyfair.cli._pool_options import pool_argument
from kidneyfair.cli._progress import progress
from kidneyfair.cli._saving import note_read, refuse_to_overwrite, result_option, save_and_print
from kidneyfair.policy import with_rule
from kidneyfair.pool import Pool
from kidneyfair.result import Result
from kidneyfair.solve import repair


@click.command("repair", cls=Sectioned)
@click.argument("path", metavar="RESULT")
@rule_options
@pool_argument
@seed_option
@result_option
@json_option
def command(
    path: str,
    pool: Pool,
    changes: dict[str, Any],
    seed: int | None,
    outputs: tuple[str, ...],
    as_json: bool,
) -> None:
    """Keep the drawn exchanges that still stand, and match everyone else again.

    POOL is the untouched file that RESULT was solved from. Earlier exclusions stay in force, and so
    does the policy, unless an option here changes its rule.

    \b
      kidneyfair repair drawn.json pool.xlsx --exclude-arc D7 P12 -o repaired.json
    """
    note_read(path)
    refuse_to_overwrite(outputs, RESULT)
    earlier = Result.load(path)
    policy = from_flags(partial(with_rule, earlier.policy), changes)
    with progress() as report:
        result = repair(earlier, pool, policy, seed=seed, progress=report)
    save_and_print(
        result.to_json() if as_json else result.summary(), result.save, outputs, result.warnings
    )
