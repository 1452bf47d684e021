"""Moves the potentials so that the bound on the best score falls, by a smoothed form of max-sum diffusion.

The bound is loose where a factor takes its gain from a context that no good derivation leads to. So each arc gets

    weight = exp(((its factor's max-marginal - best) / LOSS_DIVISOR + its adjusted gain - its factor's bound) / T)

at the temperature T. Raising each state's potential by T * log(scale) turns an arc's weight into
weight * scale[target] / scale[source]. The sum of these is least when as much weight enters each state as leaves it:

    scale[state] = sqrt(sum(weight * scale[target] for arcs out) / sum(weight / scale[source] for arcs in))
"""

import cython
from cython import sizeof
from cython.cimports.libc.math import INFINITY, exp, fabs, log, sqrt
from cython.cimports.libcpp.vector import vector
from cython.cimports.scfgkit.search.exact.automaton import GainArc
from cython.cimports.scfgkit.search.exact.budget import spend
from cython.cimports.scfgkit.search.exact.lm_bounds import ARCS_PER_STEP, LmBounds

# These are heuristics, with no measurement on record. They change how tight the bounds get, never whether they hold.
TEMPERATURE = 0.15  # T = TEMPERATURE * COOLING**round * |lm_weight|
COOLING = 0.8
MIN_TEMPERATURE = 1e-12  # keeps the division by T finite
LOSS_DIVISOR = cython.declare(cython.double, 2)  # a derivation's factors all move at once, so they share its loss
STEP_SIZE = cython.declare(cython.double, 0.8)  # the fraction of T * log(scale) that a potential moves by
SWEEPS = cython.declare(cython.int, 4)  # the iterations of the equation for the scales
MIN_EXPONENT = cython.declare(cython.double, -60)  # an arc whose weight is below exp of this is left out
MIN_FLOW = cython.declare(cython.double, 1e-18)  # added to both sums, so that a scale is never 0 or infinite


def update_potentials(bounds: LmBounds, best: cython.double, round_number: int) -> None:
    """Update the potentials and the bounds. The outside pass must have run, with `best` as the goal's score."""
    automaton = bounds.automaton
    states = automaton.states.data()
    count: cython.int = automaton.states.size()
    temperature: cython.double = max(TEMPERATURE * COOLING**round_number * fabs(automaton.lm_weight), MIN_TEMPERATURE)
    size: cython.longlong = automaton.arcs.size() * sizeof(GainArc) + 5 * count * sizeof(cython.double)
    bounds.budget.charge(size)

    weighted: vector[GainArc] = vector[GainArc]()  # the arcs, each with its weight in place of its gain
    weighted.reserve(automaton.arcs.size())
    for arc in automaton.arcs:
        gain = bounds.gains[arc.factor]
        exponent = (
            (bounds.outsides[arc.factor] + gain - best) / LOSS_DIVISOR + bounds.adjusted_gain(arc) - gain
        ) / temperature
        if exponent > MIN_EXPONENT:
            weighted.push_back(GainArc(arc.source, arc.target, arc.factor, exp(min(exponent, 0))))
    backoffs: vector[cython.double] = vector[cython.double](count)  # the weight of each state's backoff arc
    for state in range(automaton.width, count):
        if bounds.potentials[state] < INFINITY:
            shift = bounds.potentials[states[state].parent] - bounds.potentials[state]
            backoffs[state] = exp(min((states[state].backoff + shift) / temperature, 0))

    scales: vector[cython.double] = vector[cython.double](count, 1)
    # A path may back off before it takes an arc, so a state's 1 / scale includes the states that back off to it.
    inverses: vector[cython.double] = vector[cython.double](count)
    entering: vector[cython.double] = vector[cython.double](count)
    leaving: vector[cython.double] = vector[cython.double](count)
    for _ in range(SWEEPS):
        spend(bounds.budget, (weighted.size() + 4 * count) // ARCS_PER_STEP)
        for state in range(count):
            inverses[state], entering[state], leaving[state] = 1 / scales[state], 0, 0
        for state in range(count - 1, automaton.width - 1, -1):
            inverses[states[state].parent] += backoffs[state] * inverses[state]
        for arc in weighted:
            entering[arc.target] += arc.gain * inverses[arc.source]
            leaving[arc.source] += arc.gain * scales[arc.target]
        for state in range(count):
            if state >= automaton.width:
                leaving[state] += backoffs[state] * leaving[states[state].parent]
            scales[state] = sqrt((leaving[state] + MIN_FLOW) / (entering[state] + MIN_FLOW))
    for state in range(count):
        bounds.potentials[state] += STEP_SIZE * temperature * log(scales[state])
    bounds.budget.charge(-size)
    bounds.update_bounds()
