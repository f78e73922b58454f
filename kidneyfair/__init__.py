"""Fair kidney exchange: read a pool, solve it under a policy, and check the result."""

from kidneyfair._version import __version__
from kidneyfair.errors import InfeasibleError, InputError, KidneyfairError, TimeLimitError
from kidneyfair.pool import Donor, Patient, Pool

__all__ = [
    "Donor",
    "InfeasibleError",
    "InputError",
    "KidneyfairError",
    "Patient",
    "Pool",
    "TimeLimitError",
    "__version__",
]
