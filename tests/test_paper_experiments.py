import math

import numpy as np
import pytest
from matplotlib.image import imread

import kidneyfair as kf
from kidneyfair.packing import Instance, exact_lottery
from scripts.paper_experiments import __main__ as script, trials
from scripts.paper_experiments.experiments import ELIMINATE, EXACT, NO_LAST_STEP, PLAIN_Y, SAMPLE
from scripts.paper_experiments.instances import kidney_problem, max_k_instance

FACTOR_AT_3 = 3 + 3 / math.e**3


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    """The folder of a quick run, and the table behind each picture."""
    folder, tables = tmp_path_factory.mktemp("paper"), {}
    with pytest.MonkeyPatch.context() as patch:
        for name, (measure, draw) in script._EXPERIMENTS.items():

            def keep(table, name=name, draw=draw):
                tables[name] = table
                return draw(table)

            patch.setitem(script._EXPERIMENTS, name, (measure, keep))
        script.main(["--quick", "-o", str(folder)])
    return folder, tables


def test_the_pictures_are_those_of_the_docs(quick, data):
    names = sorted(path.name for path in quick[0].iterdir())
    assert names == sorted(path.name for path in (data.parent / "docs/images").glob("paper-*"))
    assert all(imread(quick[0] / name).std() > 0 for name in names)


def test_the_methods_keep_their_order_and_their_guarantees(quick):
    target, factors, max_k = quick[1].values()
    assert (target["LP"] + 1e-6 >= target[EXACT]).all()
    assert np.allclose(target["LP"] / target[SAMPLE], FACTOR_AT_3, rtol=0.05)
    eliminate = factors[(factors.model == "uk") & (factors.method == ELIMINATE)]
    assert (eliminate.factor + 1e-6 >= 3 / eliminate.a).all()
    uk = factors.query("model == 'uk'").set_index("method")
    assert uk.factor[PLAIN_Y] < uk.factor[NO_LAST_STEP] < uk.factor[SAMPLE]
    assert uk.gamma[EXACT] == pytest.approx(1)
    solved = max_k.dropna()
    assert len(solved) > 1
    assert solved[SAMPLE].is_monotonic_increasing
    assert np.allclose(solved[SAMPLE], solved.guarantee, rtol=0.1)


def test_the_listed_cycles_are_the_pool_that_solve_sees():
    problem = kidney_problem("uk", 120, 1)
    result = kf.solve(kf.generate("uk", 120, seed=1), kf.Policy(rule="proportional"), seed=0)
    lottery = exact_lottery(problem.instance(problem.pool_shares()))
    assert lottery.objective == pytest.approx(result.objective)


@pytest.mark.parametrize(("attenuated", "chance"), [(True, 3 / 8), (False, 1 / 2)])
def test_the_variants_on_a_triangle(attenuated, chance):
    """Each y is 1/2, and one set is packed unless none is sampled."""
    instance = Instance(["ab", "bc", "ca"], colors=dict.fromkeys("abc", "x"))
    rng = np.random.default_rng(0)
    trial = trials.unthinned(instance, {"x": 1.0}, 4000, rng, attenuated=attenuated)
    assert trial.factor == pytest.approx(1.5 / (1 - (1 - chance) ** 3), rel=0.03)


def test_max_k_is_as_the_paper_describes():
    instance = max_k_instance(13, 3, 1000, np.random.default_rng(0))
    sizes = [len(elements) for elements in instance.sets]
    assert (len(instance.colors), len(set(instance.colors.values()))) == (50, 3)
    assert (np.mean(sizes), np.std(sizes)) == pytest.approx((13, 2), abs=0.25)
    assert set(instance.weights) == set(range(5, 36))
