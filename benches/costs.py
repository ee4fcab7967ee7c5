"""The library against itself: how its cost grows, and what its extras cost."""

from dataclasses import replace
from functools import partial

from cases import BLACK_SCHOLES, CLEWLOW_STRICKLAND, ROUGH_BERGOMI, daily, label
from measure import Bench, Call, Target
from report import cores, duration, figure, table

import mavopt

GPR = mavopt.GprGhq(threads=1)
HESTON = mavopt.Heston(
    spot=100, rate=0.05, variance=0.09, mean_reversion=2, long_run_variance=0.09, vol_of_vol=0.6, correlation=-0.7
)
# Growth counts as linear while the cost for each fixing rises by no more than this.
LINEAR = 1.25


def trade(bench: Bench, fixings: int, window: int) -> mavopt.UniformContract:
    return daily(max(fixings // 25, 6), min(window, 4)) if bench.quick else daily(fixings, window)


def usual_trades(bench: Bench) -> list[mavopt.UniformContract]:
    return [trade(bench, 50, window) for window in (10, 20, 30)]


def least_squares(bench: Bench, paths: int) -> mavopt.LongstaffSchwartz:
    return mavopt.LongstaffSchwartz(threads=1, paths=bench.scaled(paths, 1000))


def pricing(pricer: mavopt.Pricer, contract: mavopt.Contract, model: mavopt.Model = CLEWLOW_STRICKLAND) -> Call:
    return partial(pricer.price, model, contract)


def live(contract: mavopt.UniformContract) -> mavopt.UniformContract:
    return replace(contract, past_fixings=[98.0 + day % 5 for day in range(contract.window - 1)])


def with_pillars(count: int, years: float) -> mavopt.Model:
    numbers = range(1, count + 1)
    curve = mavopt.Curve([years * k / count for k in numbers], [100 + 12 * (k % 4) / count for k in numbers])
    return replace(CLEWLOW_STRICKLAND, forward_curve=curve)


def growth(bench: Bench) -> None:
    """Growth of GPR-GHQ"""

    def series(name: str, jobs: dict[int, tuple[mavopt.GprGhq, mavopt.Contract]]) -> dict[int, float]:
        times = bench.fastest(name, [pricing(*job) for job in jobs.values()])
        rows = [
            ["Time", *map(duration, times)],
            ["Over the first", *(figure(seconds / times[0]) for seconds in times)],
            [
                "Peak MB",
                *(figure(bench.peak_megabytes(one, CLEWLOW_STRICKLAND, terms)) for one, terms in jobs.values()),
            ],
        ]
        bench.write(table([name, *map(str, jobs)], rows))
        return dict(zip(jobs, times, strict=True))

    stride = 3 if bench.quick else 1
    by_fixings = series("N, for M = 10", {n: (GPR, trade(bench, n, 10)) for n in (250, 500, 1000, 2000)[::stride]})
    bench.ratios(("Long", "Short"), [("N = 2000 over 250", by_fixings[2000], by_fixings[250], Target(most=8 * LINEAR))])
    series("M, for N = 250", {m: (GPR, trade(bench, 250, m)) for m in (2, 5, 10, 20, 30, 60)[::stride]})
    sizes = (256, 512, 1024, 2048, 4096, 8192)[::stride]
    series("P, for N = 50, M = 20", {p: (replace(GPR, design_points=p), trade(bench, 50, 20)) for p in sizes})


def threads(bench: Bench) -> None:
    """Threads"""
    long, usual = trade(bench, 250, 30), trade(bench, 50, 20)
    book = [
        (replace(CLEWLOW_STRICKLAND, spot=90 + index / 10), usual_trades(bench)[index % 3])
        for index in range(bench.scaled(200, 4))
    ]
    wide, sampled = trade(bench, 50, 24), least_squares(bench, 200_000)

    def calls(count: int) -> list[tuple[str, Call, Target | None]]:
        gpr = replace(GPR, threads=count)
        return [
            *((f"GPR-GHQ, {label(one)}", pricing(gpr, one), Target(least=1.6)) for one in [*usual_trades(bench), long]),
            (f"A book of {len(book)}", partial(gpr.price_book, book), Target(least=1.8)),
            (f"Longstaff-Schwartz, {label(usual)}", pricing(replace(sampled, threads=count), usual), Target(least=1)),
            (
                f"Chain, {label(wide)}",
                pricing(mavopt.BinomialChain(threads=count), wide, BLACK_SCHOLES),
                Target(least=1),
            ),
        ]

    for count in sorted({2, *(2**power for power in range(1, cores().bit_length()))}):
        pairs = zip(calls(1), calls(count), strict=True)
        rows = [(name, one, many, target if count == 2 else None) for (name, one, target), (_, many, _) in pairs]
        bench.compare(("1 thread", f"{count} threads"), rows)


def memory(bench: Bench) -> None:
    """Peak memory, on all cores and net of the interpreter"""
    long = trade(bench, 250, 30)
    sampled = replace(least_squares(bench, 1_000_000), threads=None)
    jobs = [
        ("GPR-GHQ", mavopt.GprGhq(), CLEWLOW_STRICKLAND, Target(most=100)),
        ("GPR-GHQ with bounds", mavopt.GprGhq(bound_paths=bench.scaled(20_000, 100)), CLEWLOW_STRICKLAND, None),
        ("GPR-GHQ, rough Bergomi", mavopt.GprGhq(), ROUGH_BERGOMI, None),
        (f"Longstaff-Schwartz, {sampled.paths:,} paths", sampled, CLEWLOW_STRICKLAND, Target(most=1000)),
    ]
    rows = [[name, *bench.judged(bench.peak_megabytes(one, model, long), most)] for name, one, model, most in jobs]
    bench.write(table([label(long), "MB", "Target", ""], rows))


def tolerance(bench: Bench) -> None:
    """A tolerance of 0.01, against a plain price"""
    careful, trades = replace(GPR, tolerance=0.01), usual_trades(bench)
    if not all(careful.price(CLEWLOW_STRICKLAND, one).tolerance_met for one in trades):
        raise SystemExit("the tolerance was not met, so its time means nothing")
    rows = [(label(one), pricing(careful, one), pricing(GPR, one), Target(most=15)) for one in trades]
    bench.compare(("Tolerance", "Price"), rows)


def rough(bench: Bench) -> None:
    """Rough Bergomi, against one factor"""
    trades = [trade(bench, 50, 2), *usual_trades(bench)]
    for model in BLACK_SCHOLES, CLEWLOW_STRICKLAND:
        rows = [
            (label(one), pricing(GPR, one, ROUGH_BERGOMI), pricing(GPR, one, model), Target(most=30)) for one in trades
        ]
        bench.compare(("RoughBergomi", type(model).__name__), rows)


def large(bench: Bench) -> None:
    """Ten times the usual size"""
    big, usual = trade(bench, 2500, 250), trade(bench, 250, 25)
    bounded, target = replace(GPR, bound_paths=bench.scaled(4000, 100)), Target(most=12)
    named, heads = [("Price", GPR), (f"With {bounded.bound_paths:,} bound paths", bounded)], (label(big), label(usual))
    bench.compare(heads, [(name, pricing(one, big), pricing(one, usual), target) for name, one in named])

    high, low = (bench.peak_megabytes(bounded, CLEWLOW_STRICKLAND, one) for one in (big, usual))
    peaks = [named[1][0], figure(high), figure(low), *bench.judged(high / low, target)]
    bench.write(table(["Peak MB", *heads, "Ratio", "Target", ""], [peaks]))

    bench.working_on("the interval")
    ours = replace(bounded, threads=None).price(CLEWLOW_STRICKLAND, big)
    other = replace(least_squares(bench, 20_000), threads=None).price(CLEWLOW_STRICKLAND, big)
    bench.write(
        f"At {label(big)} the price is {ours.price:.3f}, and the bounds are {ours.lower_bound:.3f} ± "
        f"{ours.lower_bound_error:.3f} and {ours.upper_bound:.3f} ± {ours.upper_bound_error:.3f}. Longstaff-Schwartz's "
        f"rule, which cannot be worth more than the upper one, gives {other.price:.3f} ± {other.standard_error:.3f}.\n"
    )
