"""Fair kidney exchange: read a pool, solve it under a policy, and check the result."""

from kidneyfair._version import __version__
from kidneyfair.errors import InfeasibleError, InputError, KidneyfairError, TimeLimitError
from kidneyfair.formats import from_networkx, pool_from_frames, read_pool, to_networkx, write_pool
from kidneyfair.generators import generate
from kidneyfair.policy import Policy
from kidneyfair.pool import Donor, Patient, Pool
from kidneyfair.result import Exchange, GroupResult, Matching, Result, Ticket, Transplant
from kidneyfair.solve import iter_exchanges, solve
from kidneyfair.verify import Verification, verify

__all__ = [
    "Donor",
    "Exchange",
    "GroupResult",
    "InfeasibleError",
    "InputError",
    "KidneyfairError",
    "Matching",
    "Patient",
    "Policy",
    "Pool",
    "Result",
    "Ticket",
    "TimeLimitError",
    "Transplant",
    "Verification",
    "__version__",
    "from_networkx",
    "generate",
    "iter_exchanges",
    "pool_from_frames",
    "read_pool",
    "solve",
    "to_networkx",
    "verify",
    "write_pool",
]
