import numpy as np
import pytest

from recognizer.compute import lane_instructions, products  # noqa: F401 (it asks for the width before a test fakes that)


@pytest.mark.parametrize(
    "shape", [(1, 5, 1), (4, 37, 6), (11, 64, 131), (33, 70, 13), (64, 9, 70), (600, 9, 7)], ids=str
)
def test_a_long_job_multiplies_few_rows_in_a_compiled_loop_as_numpy_does(shape, monkeypatch):
    (rows, size, outputs), rng, calls, multiply = shape, np.random.default_rng(0), [], products._product
    monkeypatch.setattr(products, "_product", lambda *given: calls.append(1) or multiply(*given))
    monkeypatch.setattr("recognizer.compute.machine_code.has_widest_lanes", lambda: True)
    x, weights = (rng.standard_normal((count, size), np.float32) for count in (rows, outputs))
    with products.long_job():
        np.testing.assert_allclose(products.product(x, weights), x @ weights.T, atol=1e-5)
        with pytest.raises(ValueError):
            products.product(x[:, 1:], weights)
    products.product(x, weights)
    assert len(calls) == 1


@products.long_job()
def test_no_rows_have_no_product_and_a_row_has_the_same_among_any_others():
    x, weights = np.random.default_rng(0).standard_normal((2, 50, 40), np.float32)
    assert products.product(x[:0], weights).shape == (0, 50)
    np.testing.assert_array_equal(products.product(x, weights)[37:40], products.product(x[37:40], weights))
