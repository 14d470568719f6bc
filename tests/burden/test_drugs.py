"""A course of drugs, by hand: its mean effect, and what it uses, in each year."""

import numpy as np
import pytest

from burden.inputs.drugs import course
from tests.burden.policy_studies import scenario


def of(*drugs):
    named = {f"drug{n}": {"risk_reduction": 0.5, "cost": 100} | drug for n, drug in enumerate(drugs)}
    built = scenario({"drugs": named})
    found = course(tuple(named), built.settings.drugs, built.lookup)
    arrays = {"effect": found.risk_reduction} | found.use
    return {name: list(np.trim_zeros(each.ravel().round(9), "b")) for name, each in arrays.items()}


@pytest.mark.parametrize(
    ("drug", "shares", "treated"),
    [
        ({"years": 2}, [1, 1], [1, 1]),
        ({"years": 1.5}, [1, 0.5], [1, 0.5]),
        ({"years": 2, "offset": 2}, [1, 1, 0.75, 0.25], [1, 1]),
        ({"years": 1, "offset": 5}, [1, 0.5], [1]),
        ({"years": 3, "persistence": 0.6}, [1, 0.6, 0.36], [1, 0.6, 0.36]),
        ({"years": 4, "persistence": [0.5, 0.8]}, [1, 0.5, 0.4, 0.32], [1, 0.5, 0.4, 0.32]),
        ({"years": 2, "persistence": 0.6, "offset": 2}, [1, 0.6 + 0.4 * 0.5, 0.6 * 0.75, 0.6 * 0.25], [1, 0.6]),
    ],
)
def test_one_drug(drug, shares, treated):
    found = of(drug)
    assert found["effect"] == pytest.approx(0.5 * np.array(shares)) and found["treated"] == pytest.approx(treated)
    assert found["paid by unassigned"] == pytest.approx(100 * np.array(treated))


def test_those_who_finish_a_drug_go_on_to_the_next_with_its_own_price_and_payer():
    first = {"years": 1, "persistence": 0.8, "risk_reduction": 0.7, "cost": 5000, "payer": "hospital"}
    found = of(first, {"years": 2, "persistence": 0.5, "cost": [100, 60]})
    assert found["effect"] == pytest.approx([0.7, 0.8 * 0.5, 0.4 * 0.5])
    assert (found["paid by hospital"], found["paid by unassigned"]) == ([5000], [0, 80, 24])


def test_where_a_fading_effect_meets_the_next_drugs_the_larger_holds():
    found = of({"years": 2, "offset": 2, "risk_reduction": 0.8}, {"years": 3, "risk_reduction": 0.3})
    assert found["effect"] == pytest.approx([0.8, 0.8, 0.6, 0.3, 0.3])


@pytest.mark.parametrize("seed", range(5))
def test_a_drug_in_two_parts_is_the_same_drug(seed):
    first, second = np.random.default_rng(seed).uniform(0.3, 3, 2)
    parts, whole = of({"years": first}, {"years": second}), of({"years": first + second})
    assert all(parts[name] == pytest.approx(whole[name]) for name in whole)
