"""Patients, donors and the arcs between them."""

from kidneyfair.pool._index import CpraBound, arc_name
from kidneyfair.pool._persons import (
    ANTIGENS,
    BloodType,
    Donor,
    Patient,
    against_abo,
)
from kidneyfair.pool._pool import (
    Pool,
    describe_sizes,
    expect_pool,
    index_of,
    pool_from_arrays,
    pool_sizes,
    pool_summary,
)

__all__ = [
    "ANTIGENS",
    "BloodType",
    "CpraBound",
    "Donor",
    "Patient",
    "Pool",
    "against_abo",
    "arc_name",
    "describe_sizes",
    "expect_pool",
    "index_of",
    "pool_from_arrays",
    "pool_sizes",
    "pool_summary",
]
