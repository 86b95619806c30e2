"""A refit as a value: all that it needs goes in, so it can run on any thread or machine."""

import hashlib
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import core
from monitor.config.engine import EngineSettings
from monitor.config.model import ModelSettings
from monitor.estimate import weights as rows
from monitor.estimate.bands import curve_of, summarise
from monitor.estimate.baseline import baseline_draws
from monitor.estimate.check import innovation_autocorrelation
from monitor.estimate.forecast import forecast_band
from monitor.estimate.records import Band, Diagnostics, Estimate
from monitor.estimate.spike import SpikeFlag, recent_move, spike_probability
from monitor.refit.prior import prior_for
from monitor.ticks import Ints, Records
from monitor.times import parse_duration
from monitor.window.fine import FinePrices, fine_returns
from monitor.window.jumps import NEAR
from monitor.window.series import Series, jumps_in, returns_of, series_of


class WarmStart(NamedTuple):
    state: core.State
    bin_start_ns: Ints

    def carried_to(self, series: Series) -> core.State:
        """Each bin starts from the old bin in which it begins; a new one, from the newest."""
        source = np.searchsorted(self.bin_start_ns, series.start_ns, "right") - 1
        return self.state.carry(np.maximum(source, 0))


class Memory(NamedTuple):
    """What one refit hands to the next."""

    start: WarmStart | None
    flag: SpikeFlag
    settled_ns: int
    """Jumps up to this time have been reported as final."""


class RefitOutcome(NamedTuple):
    estimate: Estimate
    memory: Memory


@dataclass(frozen=True, slots=True, eq=False)
class RefitJob:
    symbol: str
    as_of_ns: int
    price: float
    observations: Records
    fine: FinePrices
    memory: Memory
    settings: ModelSettings
    engine: EngineSettings

    def run(self) -> RefitOutcome:
        settings, memory = self.settings, self.memory
        year, level = settings.seconds_per_year, settings.credible_level
        returns = returns_of(self.observations, settings, self.as_of_ns)
        series = series_of(returns, settings)
        bins = core.Bins(series.durations, series.path, series.sizes)
        horizons = np.array([parse_duration(horizon) for horizon in self.engine.horizons])
        weights = rows.figure_weights(series, horizons, settings.spike_horizon_seconds)
        fit = core.refit(
            bins,
            prior_for(bins, settings.bin_seconds),
            memory.start.carried_to(series) if memory.start else None,
            self._random_stream(),
            weights,
            target_ess=settings.target_ess,
        )
        figures = summarise(fit.figures[:, : len(horizons)], year, level)
        curve = curve_of(self.symbol, self.as_of_ns, series, fit.theta, year, level)
        baseline = baseline_draws(series, fit.theta, curve.variance_mean, weights[rows.PAST])
        jump = recent_move(returns, settings.spike_horizon_seconds, memory.settled_ns)
        fine = fine_returns(self.fine, self.observations, returns, settings)
        probability = spike_probability(fine, fit, baseline, jump, settings)
        flag = memory.flag.after(self.as_of_ns, probability, settings)
        alpha = math.exp(np.log(fit.alpha).mean())
        noise_variance = float(fit.eta.mean())
        jumps = jumps_in(returns)
        settled_ns = int(returns.end_ns[-1 - NEAR]) if len(returns.end_ns) > NEAR else 0
        estimate = Estimate(
            symbol=self.symbol,
            as_of_ns=self.as_of_ns,
            price=self.price,
            bands={
                horizon: Band(*column[:4])
                for horizon, column in zip(self.engine.horizons, figures.T.tolist(), strict=True)
            },
            forecast=forecast_band(
                fit.figures[:, rows.FORECAST],
                weights[rows.FORECAST],
                series,
                noise_variance,
                alpha,
                year,
                level,
            ),
            baseline=math.sqrt(baseline.mean() * year),
            spike_probability=probability,
            spike=flag.raised,
            noise=noise_variance**0.5,
            jumps=jumps,
            settled_jumps=tuple(j for j in jumps if memory.settled_ns < j.time_ns <= settled_ns),
            diagnostics=Diagnostics(
                ess=float(fit.ess.min()),
                rhat=float(fit.rhat.max()),
                converged=fit.converged,
                draws=len(fit.eta),
                observations=len(series.durations),
                smoothness=alpha,
                innovation_autocorrelation=innovation_autocorrelation(bins, curve, noise_variance),
            ),
            curve=curve,
        )
        start = WarmStart(fit.state, series.start_ns)
        return RefitOutcome(estimate, Memory(start, flag, settled_ns))

    def _random_stream(self) -> np.random.Generator:
        """Keyed by symbol and time, so that no other symbol, thread or restart can disturb it."""
        key = f"{self.engine.seed}:{self.as_of_ns}:{self.symbol}".encode(errors="surrogatepass")
        return np.random.default_rng(int.from_bytes(hashlib.blake2b(key, digest_size=16).digest()))
