"""Patients, donors and the arcs between them."""

from kidneyfair.pool._index import CpraBound as CpraBound
from kidneyfair.pool._index import arc_name as arc_name
from kidneyfair.pool._persons import ANTIGENS as ANTIGENS
from kidneyfair.pool._persons import BloodType as BloodType
from kidneyfair.pool._persons import Donor as Donor
from kidneyfair.pool._persons import Patient as Patient
from kidneyfair.pool._persons import against_abo as against_abo
from kidneyfair.pool._pool import Pool as Pool
from kidneyfair.pool._pool import describe_sizes as describe_sizes
from kidneyfair.pool._pool import expect_pool as expect_pool
from kidneyfair.pool._pool import index_of as index_of
from kidneyfair.pool._pool import pool_from_arrays as pool_from_arrays
from kidneyfair.pool._pool import pool_sizes as pool_sizes
from kidneyfair.pool._pool import pool_summary as pool_summary
