"""The fleet's hazard model: fitted once for a component, and read by every decision.

    hazard = baseline(virtual age) × exp(covariates) × frailty(car) + repeats(time since repair)

`selection` fits it, `model` holds it, and `first_failure` and `simulation` read it. The level of
the calendar and the car's recent past multiply it from outside. Nothing here is public.
"""

__all__: list[str] = []
