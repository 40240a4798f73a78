"""F and G on arrays, against scipy's quadrature of their defining integrals."""

import time
from collections.abc import Callable

import numpy as np
from scipy.integrate import quad
from scipy.special import j0, j1, y0, y1

from heatprobe.reducers import cylinder


def _delta(x: float, alpha: float) -> float:
    return (x * j0(x) - alpha * j1(x)) ** 2 + (x * y0(x) - alpha * y1(x)) ** 2


def f_by_quadrature(alpha: float, tau: float) -> float:
    """Huppert & Sclater's equation 1, with quad's default tolerance."""
    area = quad(lambda x: np.exp(-tau * x * x) / (x * _delta(x, alpha)), 0, np.inf)[0]
    return 4 * alpha / np.pi**2 * area


def g_by_quadrature(alpha: float, tau: float) -> float:
    """Their equation 5."""
    area = quad(lambda x: -np.expm1(-tau * x * x) / (x**3 * _delta(x, alpha)), 0, np.inf)[0]
    return 2 * alpha**2 / np.pi**3 * area


def _compare(fast: Callable[..., np.ndarray], slow: Callable[[float, float], float]) -> str:
    few, many = np.geomspace(0.1, 100, 100), np.geomspace(0.1, 100, 100_000)
    fast(2.0, few)
    slow_cost = fast_cost = np.inf
    for repeat in range(7):
        alpha = 2.0 + 0.01 * (repeat + 1)  # a new α, so that the cost of its table counts
        start = time.process_time()
        expected = [slow(alpha, tau) for tau in few]
        middle = time.process_time()
        fast(alpha, many)
        fast_cost = min(fast_cost, (time.process_time() - middle) / many.size)
        slow_cost = min(slow_cost, (middle - start) / few.size)
    difference = np.abs(fast(alpha, few) / expected - 1).max()
    return (
        f"{slow_cost / fast_cost:,.0f} times the rate of quad ({fast_cost * 1e9:.0f} ns against "
        f"{slow_cost * 1e6:.0f} µs a value; they differ by at most {difference:.0e})"
    )


def main() -> None:
    """Print the two ratios."""
    print("F:", _compare(cylinder.F, f_by_quadrature))
    print("G:", _compare(cylinder.G, g_by_quadrature))


if __name__ == "__main__":
    main()
