"""Lets Ctrl-C and a call's time limit stop a compiled loop."""

from time import monotonic

import cython
from cython.cimports.cpython.contextvars import get_value
from cython.cimports.cpython.exc import PyErr_CheckSignals

from scfgkit.native.deadline import current_deadline, out_of_time


def check_interrupts() -> cython.int:
    """This repeats `check_deadline`, since interpreted code would let another thread run in the middle of a search."""
    PyErr_CheckSignals()
    deadline = get_value(current_deadline)
    if deadline is not None and monotonic() > deadline[0]:
        raise out_of_time(deadline[1])
    return 0
