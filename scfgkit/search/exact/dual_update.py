"""Moves the potentials so that the bound on the best score falls, by a smoothed form of max-sum diffusion.

The bound is loose where a factor takes its gain from a context that no good derivation leads to. So each arc gets the
weight exp(loss / temperature), where its loss is (its factor's max-marginal - the best) / SHARES, plus what it gains
less than its factor's best arc. Each state's potential then moves until as much weight enters it as leaves it.
"""

import cython
from cython import sizeof
from cython.cimports.libc.math import INFINITY, exp, fabs, log, sqrt
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.search.exact.automaton import GainArc
from cython.cimports.scfgkit.search.exact.budget import spend
from cython.cimports.scfgkit.search.exact.lm_bounds import ARCS_PER_STEP, LmBounds

# These change how tight the bounds get, never whether they hold.
TEMPERATURE = 0.15  # of the first round, for each unit of the language model's weight
COOLING = 0.8
LEAST_TEMPERATURE = 1e-12
SHARES = cython.declare(cython.double, 2)  # the factors of a derivation all move at once, so each takes a part
STEP_SIZE = cython.declare(cython.double, 0.8)
SWEEPS = cython.declare(cython.int, 4)
LEAST_POWER = cython.declare(cython.double, -60)  # lighter arcs are left out
LEAST_FLOW = cython.declare(cython.double, 1e-18)  # limits the step of a state that nothing enters or nothing leaves


def balance(bounds: LmBounds, best: cython.double, round_number: int) -> None:
    """The outside pass has run, and `best` was its bound."""
    automaton = bounds.automaton
    states = automaton.states.data()
    count: cython.int = automaton.states.size()
    temperature: cython.double = max(TEMPERATURE * COOLING**round_number * fabs(automaton.lm_weight), LEAST_TEMPERATURE)
    size: cython.longlong = automaton.arcs.size() * sizeof(GainArc) + 5 * count * sizeof(cython.double)
    bounds.budget.charge(size)

    weighted: vector[GainArc] = vector[GainArc]()  # each with its weight in place of its gain
    weighted.reserve(automaton.arcs.size())
    for arc in automaton.arcs:
        gain = bounds.gains[arc.factor]
        power = ((bounds.outsides[arc.factor] + gain - best) / SHARES + bounds.shifted(arc) - gain) / temperature
        if power > LEAST_POWER:
            weighted.push_back(GainArc(arc.source, arc.target, arc.factor, exp(min(power, 0))))
    backoffs: vector[cython.double] = vector[cython.double](count)  # the weight of each state's backoff arc
    for state in range(automaton.width, count):
        if bounds.potentials[state] < INFINITY:
            shift = bounds.potentials[states[state].parent] - bounds.potentials[state]
            backoffs[state] = exp(min((states[state].backoff + shift) / temperature, 0))

    # With scale = exp(change of potential / temperature), an arc weighs weight * scale[target] / scale[source].
    scales: vector[cython.double] = vector[cython.double](count, 1)
    behind: vector[cython.double] = vector[cython.double](
        count
    )  # 1 / scale, summed over the states that back off to it
    entering: vector[cython.double] = vector[cython.double](count)
    leaving: vector[cython.double] = vector[cython.double](count)
    for _ in range(SWEEPS):
        spend(bounds.budget, (weighted.size() + 4 * count) // ARCS_PER_STEP)
        for state in range(count):
            behind[state], entering[state], leaving[state] = 1 / scales[state], 0, 0
        for state in range(count - 1, automaton.width - 1, -1):
            behind[states[state].parent] += backoffs[state] * behind[state]
        for arc in weighted:
            entering[arc.target] += arc.gain * behind[arc.source]
            leaving[arc.source] += arc.gain * scales[arc.target]
        for state in range(count):
            if state >= automaton.width:
                leaving[state] += backoffs[state] * leaving[states[state].parent]
            scales[state] = sqrt((leaving[state] + LEAST_FLOW) / (entering[state] + LEAST_FLOW))
    for state in range(count):
        bounds.potentials[state] += STEP_SIZE * temperature * log(scales[state])
    bounds.budget.charge(-size)
    bounds.settle()
