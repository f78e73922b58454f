"""Many match runs and many pools: simulations of a programme, and studies over a grid."""

from kidneyfair.study._dask import dask_executor
from kidneyfair.study._processes import local_executor
from kidneyfair.study._programme import Programme
from kidneyfair.study._run_study import run_study
from kidneyfair.study._simulate import simulate
from kidneyfair.study._simulation import Simulation
from kidneyfair.study._study_result import StudyResult

__all__ = [
    "Programme",
    "Simulation",
    "StudyResult",
    "dask_executor",
    "local_executor",
    "run_study",
    "simulate",
]
