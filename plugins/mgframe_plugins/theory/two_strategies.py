"""The stationary equations of agents with two strategies: the paper's game, and beyond the paper
its versions with a reward k for the played strategy and with tables that agree with the chance r.

With x = 1 − r and Γ = 2xχ_R − k they are

    χ = 2x erf u/(αΓ)    and    u² = σ[∞]² αΓ²/(8x(r + xc)K).
"""

import math
from dataclasses import dataclass
from functools import cached_property

from mgframe_plugins.theory.roots import LOG_RANGE, log_crossing
from mgframe_plugins.theory.stationary import Frequencies, State


def _correlation(u: float) -> float:
    """c without noise."""
    # The fickle agents' part is a difference of nearly equal terms at small u.
    if u < 0.01:
        fickle = 2 * u / math.sqrt(math.pi) * (1 / 3 - u**2 / 5 + u**4 / 14)
    else:
        fickle = math.erf(u) / (2 * u * u) - math.exp(-u * u) / (u * math.sqrt(math.pi))
    return math.erfc(u) + fickle


@dataclass(frozen=True)
class TwoStrategies:
    #: σ[∞], which is all that the stationary state knows of the noise.
    surest: float = 1.0
    #: k
    reward: float = 0.0
    #: r, below 1
    agreement: float = 0.5

    @property
    def chi_diverges(self) -> bool:
        return self.reward == 0

    @cached_property
    def _relative_reward(self) -> float:
        """k/2x, so that Γ = 2x(χ_R − k/2x)."""
        return self.reward / (2 * (1 - self.agreement))

    @cached_property
    def _fixed_part(self) -> float:
        """r/(xσ[∞]²): the part of the bids that agents cannot choose, over the part they can."""
        return self.agreement / (1 - self.agreement) / self.surest**2

    def critical_alpha(self, rho: Frequencies) -> float:
        if self.reward < 0:
            return 0.0
        if self._relative_reward >= 1:
            return math.inf
        chi = self._largest_chi(rho)
        return math.erf(self._critical_u()) / (chi**2 * rho.responses(chi)[1])

    def solve(self, alpha: float, rho: Frequencies, near: State | None = None) -> State:
        def u_and_pull(chi: float) -> tuple[float, float]:
            chi_r, square = rho.responses(chi)
            pull = chi_r - self._relative_reward
            return self._u(alpha * pull**2 / square), pull

        def excess(chi: float) -> float:
            u, pull = u_and_pull(chi)
            return math.log(alpha * chi * pull / math.erf(u))

        largest = self._largest_chi(rho)
        chi = log_crossing(excess, largest, near.chi if near else None)
        u = self._critical_u() if chi == largest else u_and_pull(chi)[0]
        c, x = self.surest**2 * _correlation(u), 1 - self.agreement
        agents: dict[str, float | None] = {"c": c, "phi": math.erfc(u), "chi": chi / (2 * x)}
        return State(rho, chi, self.agreement + x * c, x * (1 - c), agents)

    def beyond_the_line(self) -> dict[str, float | None]:
        unknown = dict.fromkeys(("c", "phi", "chi", "chi_R", "H", "sigma2"))
        return unknown | ({"chi": math.inf, "chi_R": 0.0, "H": 0.0} if self.chi_diverges else {})

    def _largest_chi(self, rho: Frequencies) -> float:
        """A solution is stable while 4x²K erf u < αΓ², which is to say ⟨f/(1+χf)²⟩ > k/2x."""
        if self.reward <= 0:
            return math.exp(LOG_RANGE)
        return log_crossing(lambda chi: self._relative_reward - rho.unexploited(chi))

    def _u(self, target: float) -> float:
        """Solve 2u²(r + xc)/(xσ[∞]²) = target."""
        fixed = self._fixed_part
        if fixed == 0 and target >= 1:  # 2u²c stays below 1: nobody freezes
            return math.inf
        # The left side is concave in u², so Newton's steps climb to the root from below.
        square = target / (2 * (fixed + 1))
        while True:
            u = math.sqrt(square)
            missing = target - 2 * square * (fixed + _correlation(u))
            square += missing / (2 * (fixed + math.erfc(u)))
            if not missing > 1e-8 * target:
                return math.sqrt(square)

    def _critical_u(self) -> float:
        """On the critical line 2u²(r + xc) = xσ[∞]² erf u, whatever k and ρ(f) are."""
        fixed = self._fixed_part
        if fixed == 0:
            return math.inf
        return log_crossing(
            lambda u: fixed + math.erfc(u) - math.exp(-u * u) / (u * math.sqrt(math.pi))
        )
