"""`kidneyfair verify`: check a saved result against its pool."""

import click

from kidneyfair._text import count, printable, quoted
from kidneyfair.cli._output import json_option, print_json
from kidneyfair.cli._pool_options import pool_argument
from kidneyfair.pool import Pool
from kidneyfair.result import Result
from kidneyfair.verify import abo_marks, verify


@click.command("verify")
@click.argument("path", metavar="RESULT")
@pool_argument
@click.option("--digest", metavar="SHA256", help="The lottery's digest as it was published.")
@json_option
def command(path: str, pool: Pool, digest: str | None, as_json: bool) -> int:
    """Check a saved result against its pool, with no solver.

    The exit status is 1 where there is a fault. Optimality is not checked.
    """
    result = Result.load(path)
    faults = list(verify(result, pool).faults)
    if digest is not None and digest.strip().lower() != result.lottery_sha256:
        faults.append("The lottery's digest is not the published one.")
    unchecked = ["optimality", *([] if result.lottery else ["the rounder's expectations and draw"])]
    marks = [
        f"{t.donor} -> {t.patient} is {mark}"
        for t, mark in abo_marks(result.matching, pool)
        if mark
    ]
    if as_json:
        print_json(
            {"ok": not faults, "faults": faults, "not_checked": unchecked, "against_abo": marks}
        )
        return int(bool(faults))
    if faults:
        lines = [f"Not verified: {count(len(faults), 'fault')}.", *(f"- {f}" for f in faults)]
    elif result.lottery:
        lines = [
            "Verified: the pool is the same, every ticket is a valid matching within the caps,",
            "and the probabilities, expectations, levels and shares are as stated.",
            f"Seed {quoted(result.seed)} draws ticket {result.ticket} of {len(result.lottery)}.",
            f"Lottery digest: {result.lottery_sha256}",
        ]
    else:
        lines = ["Verified: the pool is the same, and the matching is valid and within the caps."]
    if result.repair and not faults:
        lines.append(f"It repairs a draw from lottery {result.repair.lottery_sha256}.")
    lines += [f"AGAINST ABO: {mark}" for mark in marks]
    lines.append(f"This does not check {', or '.join(unchecked)}.")
    click.echo("\n".join(map(printable, lines)))
    return int(bool(faults))
