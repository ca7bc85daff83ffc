import numpy as np
from numpy.testing import assert_allclose

import discotex as dx


def test_the_chart_maps_invert_each_other():
    chart = dx.Hyperboloidal(2.5)
    tau = 1.5
    sigma = np.array([1e-6, 0.3, 0.999])
    t = chart.t(tau, sigma)
    x = chart.x(sigma)
    assert_allclose(chart.sigma(x), sigma, rtol=1e-13, atol=0)
    # At the first point t and x are about 1e6, where doubles are 2e-10 apart.
    assert_allclose(chart.tau(t, x), tau, rtol=0, atol=5e-9)
