"""Applied models at real sizes, from seeded data. The benchmarks on models share them."""

import itertools

import networkx as nx
import numpy as np

import pubobench as pb

FT06 = [
    [(2, 1), (0, 3), (1, 6), (3, 7), (5, 3), (4, 6)],
    [(1, 8), (2, 5), (4, 10), (5, 10), (0, 10), (3, 4)],
    [(2, 5), (3, 4), (5, 8), (0, 9), (1, 1), (4, 7)],
    [(1, 5), (0, 5), (2, 5), (3, 3), (4, 8), (5, 9)],
    [(2, 9), (1, 3), (4, 5), (5, 4), (0, 3), (3, 1)],
    [(1, 3), (3, 3), (5, 9), (0, 10), (4, 4), (2, 1)],
]
"""Fisher and Thompson's job shop: each step's machine and time. Its optimum is 55."""
PUZZLE = "53..7....6..195....98....6.8...6...34..8.3..17...2...6.6....28....419..5....8..79"
HARD_PUZZLE = "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4.."


class Ours:
    """The few words that a model is written in, which a solver's own interface can say too."""

    def bits(self, name, shape):
        return pb.variables(name, "binary", shape)

    def integer(self, name, lower, upper):
        return pb.integer(name, lower, upper)

    def square(self, value, lower, upper):
        return value**2

    def model(self, cost, rows):
        return pb.Model(cost, rows)


def nurses(words=None, count=12, days=14):
    """A roster with wishes, rules of rest, and fair loads. Its optimum is 168."""
    words, random = words or Ours(), np.random.default_rng(0)
    dislike = random.integers(0, 10, (count * days, 3)).reshape(count, days, 3)
    demand = np.where(np.arange(days)[:, None] % 7 >= 5, 2, [3, 3, 2])
    x = words.bits("x", (count, days, 3))
    load, nights = round(demand.sum() / count), round(demand[:, 2].sum() / count)
    unfair = sum(
        words.square(own.sum() - load, -load, days - load)
        + words.square(own[:, 2].sum() - nights, -nights, days - nights)
        for own in x
    )
    rows = [x[:, d, s].sum() == int(demand[d, s]) for d, s in np.ndindex(days, 3)]
    rows += [day.sum() <= 1 for own in x for day in own]
    rows += [own[d, 2] + own[d + 1, 0] <= 1 for own in x for d in range(days - 1)]
    rows += [own[d : d + 6].sum() <= 5 for d in range(days - 5) for own in x]
    rows += [own[:, 2].sum() <= 4 for own in x]
    return words.model((x * dislike).sum() + 3 * unfair, rows)


def facility(words=None, sites=8, customers=30):
    """Each customer is served by one open site, within its capacity."""
    words, random = words or Ours(), np.random.default_rng(0)
    capacity, rent = random.integers(120, 220, sites), random.integers(300, 700, sites)
    demand = random.integers(5, 36, customers)
    here, there = random.uniform(0, 100, (customers, 2)), random.uniform(0, 100, (sites, 2))
    haul = np.rint(np.linalg.norm(here[:, None] - there, axis=2) * demand[:, None] / 10).astype(int)
    x, is_open = words.bits("x", (customers, sites)), words.bits("open", (sites,))
    rows = [own.sum() == 1 for own in x]
    rows += [(x[:, s] * demand).sum() <= is_open[s] * int(capacity[s]) for s in range(sites)]
    return words.model((x * haul).sum() + (is_open * rent).sum(), rows)


def jobshop(words=None, pairs=False, horizon=65):
    """With a bit for each step and starting time. With `pairs`, products keep the order."""
    words, steps = words or Ours(), []
    for job in FT06:
        times = [time for _, time in job]
        for k, (machine, time) in enumerate(job):
            starts = range(sum(times[:k]), horizon - sum(times[k:]) + 1)
            bits = words.bits(f"x{len(steps)}", (len(starts),))
            steps.append((machine, time, dict(zip(starts, bits, strict=True))))
    start = [sum(t * bit for t, bit in own.items()) for _, _, own in steps]
    makespan = words.integer("makespan", max(sum(t for _, t in job) for job in FT06), horizon)
    rows = [sum(own.values()) == 1 for _, _, own in steps]
    for at, (_, time, own) in enumerate(steps):
        if at % 6 == 5 or not pairs:
            rows.append(start[at] + time <= (makespan if at % 6 == 5 else start[at + 1]))
        else:
            both = itertools.product(own.items(), steps[at + 1][2].items())
            rows.append(sum(a * b for (t, a), (u, b) in both if u < t + time) == 0)
    for machine, now in np.ndindex(6, horizon):
        own = ((time, bits) for m, time, bits in steps if m == machine)
        if busy := [bit for time, bits in own for t, bit in bits.items() if t <= now < t + time]:
            rows.append(sum(busy) <= 1)
    return words.model(makespan, rows)


def colouring(count=50, colours=8):
    """The fewest colours for a random graph."""
    u, v = np.array(nx.gnp_random_graph(count, 0.2, seed=0).edges).T
    x = pb.variables("x", "binary", shape=(count, colours))
    used = pb.variables("used", "binary", shape=colours)
    return pb.Model(used.sum(), [x.sum(axis=1) == 1, x[u] + x[v] <= 1, x <= used])


def sudoku(puzzle=PUZZLE):
    x = pb.variables("x", "binary", shape=(9, 9, 9))
    rows = [*(x.sum(axis=a) == 1 for a in range(3)), x.reshape(3, 3, 3, 3, 9).sum(axis=(1, 3)) == 1]
    clues = {("x", k // 9, k % 9, int(c) - 1): 1 for k, c in enumerate(puzzle) if c != "."}
    return pb.Model(0, rows).fix(clues)


def cvrp(arcs=False, count=10, vehicles=3, stops=5):
    """Routing with capacities: by each vehicle's stops, or with `arcs` by those and by loads."""
    random = np.random.default_rng(0)
    places, demand = (
        random.uniform(0, 100, (count + 1, 2)),
        np.append(0, random.integers(3, 15, count)),
    )
    capacity = int(np.ceil(demand.sum() / vehicles * 1.15))
    legs = np.rint(np.linalg.norm(places[:, None] - places, axis=2))
    if arcs:
        x = pb.variables("x", "binary", shape=legs.shape) * (1 - np.eye(count + 1))
        load = pb.integer("load", demand[1:], capacity, shape=count)
        rows = [x[1:].sum(axis=1) == 1, x[:, 1:].sum(axis=0) == 1, x[0].sum() <= vehicles]
        for i, j in itertools.permutations(range(count), 2):
            rows.append(pb.implies(x[i + 1, j + 1], load[j] - load[i] >= demand[j + 1]))
        return pb.Model((x * legs).sum(), rows)
    x = pb.variables("x", "binary", shape=(vehicles, stops, count + 1))
    length = ((x[:, 0] + x[:, -1]) @ legs[0]).sum() + ((x[:, :-1] @ legs) * x[:, 1:]).sum()
    rows = [
        x.sum(axis=2) == 1,
        x[:, :, 1:].sum(axis=(0, 1)) == 1,
        x.sum(axis=1) @ demand <= capacity,
    ]
    return pb.Model(length, rows)


def portfolio(count=15):
    """Mean, variance and skewness of real holdings, with a cap on each sector."""
    random = np.random.default_rng(0)
    factors = random.standard_normal((500, 3)) * 0.02
    shocks = (random.gamma(2, 1, (500, count)) - 2) * random.choice([-1, 1], count)
    shocks *= random.uniform(0.01, 0.04, count)
    returns = (
        factors @ random.uniform(0, 1, (3, count)) + shocks + random.uniform(0.002, 0.012, count)
    )
    centred = returns - returns.mean(axis=0)
    coskew = np.einsum("ti,tj,tk->ijk", centred, centred, centred) / len(centred)
    w = pb.real("w", 0, 0.3, step=0.02, shape=count)
    utility = w @ returns.mean(axis=0) - 4 * (w @ np.cov(returns.T) @ w) + 20 * (coskew @ w @ w @ w)
    rows = [w.sum() == 1, [w[sector::3].sum() <= 0.4 for sector in range(3)]]
    return pb.Model(utility, rows, maximize=True)
