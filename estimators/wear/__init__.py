"""Measured wear: each position's true state from its readings, and the hazard that follows.

Everything works on the margin, the distance left to the limit, which wear uses up:

    margin(t) = margin(0) − rate × t + Wiener(t),    reading = margin + noise

`tracking` filters the readings, `fitting` learns the fleet's noise and rates, `rates` lets a
position borrow from its car, and `paths` projects. `effect` turns paths into a hazard, which
`effect_fit` learns from failures. Nothing here is public.
"""

__all__: list[str] = []
