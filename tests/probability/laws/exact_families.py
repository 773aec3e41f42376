"""Every family's masses in mpmath, and parameters of any size to try them at."""

import math

from mpmath import mp, mpf


def choose(n, k):
    return mp.loggamma(n + 1) - mp.loggamma(k + 1) - mp.loggamma(n - k + 1)


def beta(a, b):
    return mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)


def poisson(k, mean):
    return mp.exp(k * mp.log(mean) - mean - mp.loggamma(k + 1))


def betabinom(k, n, a, b):
    return mp.exp(choose(n, k) + beta(k + a, n - k + b) - beta(a, b))


def sum_around(term, peak, low, high):
    """Sum log-concave terms outwards from near their peak."""
    total = term(peak)
    for step in (-1, 1):
        k = peak + step
        while low <= k <= high and (added := term(k)) > 1e-25 * total:
            total, k = total + added, k + step
    return total


def fisher(k, population, good, drawn, odds):
    """By the ratios of successive masses, which need no gamma function."""
    total, bad = mpf(1), population - good
    for step in (-1, 1):
        term, x = mpf(1), k
        while term > 1e-25 * total:
            j = x - (step < 0)
            up, down = odds * (good - j) * (drawn - j), (j + 1) * (bad - drawn + j + 1)
            term, x = term * (up / down if step > 0 else down / up), x + step
            total += term
    return 1 / total


def wallenius(k, population, good, drawn, odds):
    """By following the draws one at a time."""
    chances = {0: mpf(1)}
    for done in range(int(drawn)):
        following = {}
        for x, chance in chances.items():
            weights = population - good - (done - x), odds * (good - x)
            for won, weight in enumerate(weights):
                if weight:
                    following[x + won] = following.get(x + won, 0) + chance * weight / sum(weights)
        chances = following
    return chances[int(k)]


def skellam(k, a, b):
    if k < 0:
        return skellam(-k, b, a)
    peak = mp.floor(2 * a * b / (mp.sqrt(k * k + 4 * a * b) + k))
    return sum_around(lambda j: poisson(k + j, a) * poisson(j, b), peak, 0, mp.inf)


def powers(a, first, last):
    """Sum k⁻ᵃ."""
    if a > 200 or last - first < 100:
        return mp.fsum((first + j) ** -a for j in range(int(min(last - first, 2000)) + 1))
    if a == 1:
        return mp.harmonic(last) - mp.harmonic(first - 1)
    return mp.zeta(a, first) - (0 if last == mp.inf else mp.zeta(a, last + 1))


MASSES = {
    "bernoulli": lambda k, p: p if k else 1 - p,
    "betabinom": betabinom,
    "betanbinom": lambda k, n, a, b: mp.exp(choose(n + k - 1, k) + beta(a + n, b + k) - beta(a, b)),
    "binom": lambda k, n, p: mp.exp(choose(n, k)) * p**k * (1 - p) ** (n - k),
    "boltzmann": lambda k, rate, n: mp.expm1(-rate) * mp.exp(-rate * k) / mp.expm1(-rate * n),
    "dlaplace": lambda k, a: mp.tanh(a / 2) * mp.exp(-a * abs(k)),
    "geom": lambda k, p: p * (1 - p) ** (k - 1),
    "hypergeom": lambda k, m, n, d: mp.exp(choose(n, k) + choose(m - n, d - k) - choose(m, d)),
    "logser": lambda k, p: -(p**k) / (k * mp.log1p(-p)),
    "nbinom": lambda k, n, p: mp.exp(choose(k + n - 1, k)) * p**n * (1 - p) ** k,
    "nchypergeom_fisher": fisher,
    "nchypergeom_wallenius": wallenius,
    "nhypergeom": lambda k, m, n, r: betabinom(k, n, r, m - n - r + 1),
    "planck": lambda k, rate: -mp.expm1(-rate) * mp.exp(-rate * k),
    "poisson": poisson,
    "randint": lambda k, low, high: 1 / (high - low),
    "skellam": skellam,
    "yulesimon": lambda k, alpha: alpha * mp.exp(beta(k, alpha + 1)),
    "zipf": lambda k, a: k**-a / powers(a, mpf(1), mp.inf),
    "zipfian": lambda k, a, n: k**-a / powers(a, mpf(1), n),
}


def mass(name, k, parameters):
    with mp.workdps(90):
        return float(MASSES[name](mpf(k), *map(mpf, parameters)))


def draw_parameters(name, random):
    """Draw sizes log-uniformly, but keep the references that sum term by term affordable."""

    def size(least=-18, most=18):
        return 10 ** random.uniform(least, most)

    def count(most=10**18):
        return min(int(size(0, math.log10(most))), most)

    def part(whole):
        some = count(whole)
        return random.choice([some, max(1, whole - some)])

    def chance():
        return random.choice([size(most=0), 1 - size(-15, 0)])

    whole = count() + 1
    good = min(part(whole), whole - 1)
    return {
        "bernoulli": (chance(),),
        "betabinom": (count(), size(), size()),
        "betanbinom": (count(), size(), size()),
        "binom": (count(), chance()),
        "boltzmann": (size(), count()),
        "geom": (chance(),),
        "hypergeom": (whole, good, part(whole)),
        "logser": (chance(),),
        "nbinom": (size(), chance()),
        "nchypergeom_fisher": (whole, good, count(min(whole, 10**4)), size()),
        "nchypergeom_wallenius": (whole, good, count(min(whole, 30)), size()),
        "nhypergeom": (whole, good, part(whole - good)),
        "randint": random.choice([(-count(), count()), (whole, whole + count(10**4))]),
        "skellam": random.choice([(size(), size(most=3)), (size(most=3), size())]),
        "zipf": (1 + size(-15),),
        "zipfian": (size(), count()),
    }.get(name, (size(),))
