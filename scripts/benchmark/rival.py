"""Running kep_solver. It is AGPL and no dependency of ours, so it has an environment of its own."""

import subprocess
import venv
from functools import cache
from pathlib import Path

RIVAL = Path(__file__).resolve().parents[2] / ".venv-kep-solver"


def rival_command(folder: Path, pool: Path, max_cycle: int, max_chain: int) -> list[object]:
    """The command that finds the most transplants in a JSON pool."""
    script = Path(__file__).with_name("kep_solver_runs.py")
    return [_interpreter(folder), script, pool, max_cycle, max_chain]


@cache
def _interpreter(folder: Path) -> Path:
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "kep_solver==4.0.2"], check=True)
    return python
