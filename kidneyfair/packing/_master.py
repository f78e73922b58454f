"""The LP that mixes columns into an outcome. The columns are sets, or whole packings."""

import math

import numpy as np

from kidneyfair.packing._clock import Clock
from kidneyfair.packing._family import Floats, Ints
from kidneyfair.packing._program import Program, Row, Solution
from kidneyfair.packing._solver import Answer, Model

_NEGLIGIBLE = 1e-7  # a total shortfall that is only rounding


class Master:
    """Columns share resources, of which there is one of each, and add their outcomes to `base`.

    A program's rows act on the outcome alone, so the next program starts from the last basis.
    Columns have no upper bound, which would take dual value away from the resources.
    """

    def __init__(self, resources: int, base: Floats, *, use_all: bool = False) -> None:
        self._model = model = Model()
        self._resources = model.add_rows([1 if use_all else -math.inf] * resources, [1] * resources)
        self._sums = model.add_rows(-base, -base)
        self._variables = model.add_columns(len(base) + 1, -math.inf)  # the outcome, the level
        model.set_entries(self._sums, self._variables[:-1], -1.0)
        self._columns = np.zeros(0, np.intp)
        self._rows = np.zeros(0, np.intp)
        self._shortfalls = np.zeros(0, np.intp)
        self._matrix = np.zeros((0, len(base) + 1))
        self._program: Program | None = None
        self._soft = np.zeros(0, np.intp)
        self._extra = np.zeros(0)
        self._extra_in_model = np.zeros(0)
        self._short = False

    def add(self, columns: Ints, resources: Ints, outcomes: Floats) -> None:
        """Add a column for each outcome; each (column, resource) pair is one use of it."""
        added = self._model.add_columns(len(outcomes))
        pairs, uses = np.unique(columns * len(self._resources) + resources, return_counts=True)
        columns, resources = np.divmod(pairs, len(self._resources))
        self._model.set_entries(self._resources[resources], added[columns], uses.astype(float))
        columns, parts = np.nonzero(outcomes)
        self._model.set_entries(self._sums[parts], added[columns], outcomes[columns, parts])
        self._columns = np.append(self._columns, added)
        self._extra_in_model = np.append(self._extra_in_model, np.zeros(len(added)))

    def solve(self, program: Program, clock: Clock, extra: Floats | None = None) -> Solution:
        """Solve over the columns so far; `extra` adds a value of its own to each of them."""
        if program is not self._program:
            self._load(program)
        self._extra = np.zeros(len(self._columns)) if extra is None else extra
        allowed = np.zeros(len(self._soft))
        if not self._short and (answer := self._best(program, allowed, clock)).values is not None:
            return self._solution(program, answer, feasible=True)
        closest = self._closest(clock)
        assert closest.values is not None  # every row that can fail may fall short
        self._short = closest.bound < -_NEGLIGIBLE
        for leeway in () if self._short else (0.0, 1e-9, _NEGLIGIBLE):
            answer = self._best(program, closest.values[self._soft].clip(0) + leeway, clock)
            if answer.values is not None:
                return self._solution(program, answer, feasible=True)
        return self._solution(program, closest, feasible=False)

    def _load(self, program: Program) -> None:
        model, missing = self._model, len(program.rows) - len(self._rows)
        if missing > 0:
            rows = model.add_rows([-math.inf] * missing, [math.inf] * missing)
            shortfalls = model.add_columns(missing, 0.0, 0.0)
            model.set_entries(rows, shortfalls, 1.0)
            self._rows = np.append(self._rows, rows)
            self._shortfalls = np.append(self._shortfalls, shortfalls)
            self._matrix = np.vstack([self._matrix, np.zeros((missing, len(self._variables)))])
        spare = [Row(np.zeros(0), -math.inf)] * max(-missing, 0)
        matrix = np.zeros_like(self._matrix)
        for at, row in enumerate([*program.rows, *spare]):
            matrix[at, : len(row.coefficients)], matrix[at, -1] = row.coefficients, -row.per_level
            model.set_row_bounds(self._rows[at], row.least, math.inf)
            model.set_column_bounds(self._shortfalls[at], 0.0, 0.0)
        rows, parts = np.nonzero(matrix != self._matrix)
        model.set_entries(self._rows[rows], self._variables[parts], matrix[rows, parts])
        model.set_objective(self._shortfalls, 0.0)
        self._soft = self._shortfalls[np.flatnonzero([not row.per_level for row in program.rows])]
        self._matrix, self._program, self._short = matrix, program, False

    def _best(self, program: Program, allowed: Floats, clock: Clock) -> Answer:
        objective = np.zeros(len(self._variables))
        if program.objective is None:
            objective[-1] = 1.0
        else:
            objective[: len(program.objective)] = program.objective
        return self._run(objective, self._extra, allowed, 0.0, clock)

    def _closest(self, clock: Clock) -> Answer:
        unlimited = np.full(len(self._soft), math.inf)
        return self._run(np.zeros(len(self._variables)), self._extra * 0, unlimited, -1.0, clock)

    def _run(
        self, objective: Floats, extra: Floats, allowed: Floats, penalty: float, clock: Clock
    ) -> Answer:
        changed = np.flatnonzero(extra != self._extra_in_model)
        self._model.set_objective(self._columns[changed], extra[changed])
        self._extra_in_model = extra
        self._model.set_objective(self._variables, objective)
        self._model.set_objective(self._soft, penalty)
        for column, most in zip(self._soft.tolist(), allowed, strict=True):
            self._model.set_column_bounds(column, 0.0, most)
        return self._model.solve_linear(clock)

    def _solution(self, program: Program, answer: Answer, *, feasible: bool) -> Solution:
        assert answer.values is not None
        return Solution(
            feasible=feasible,
            value=answer.bound,
            outcome=answer.values[self._variables[:-1]],
            amounts=answer.values[self._columns].clip(0),
            multipliers=-answer.duals[self._rows[: len(program.rows)]],
            direction=-answer.duals[self._sums],
            costs=answer.duals[self._resources],
        )
