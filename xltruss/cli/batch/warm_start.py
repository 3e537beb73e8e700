"""Imports the solver with the garbage collector held off, which takes a quarter off a small solve.

The libraries make no garbage to speak of, but the collector would go through all their objects many times
as they load, and again on exit.
"""

import atexit
import gc

gc.disable()
atexit.register(gc.freeze)  # for what is imported later, such as matplotlib

try:
    from .worker import solve as solve
finally:
    gc.freeze()
    gc.set_threshold(50_000)  # a workbook makes many small objects, and few cycles
    gc.enable()
