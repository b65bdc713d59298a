"""Prints each verdict, and keeps the failures."""

failures = []


def judge(what, value, limit, known=None):
    """`known` is the figure of a miss that is known. It then fails only if it gets worse."""
    if value <= limit:
        verdict = "ok" if known is None else "ok, so take it off the known misses"
    elif known is not None and value <= known:
        verdict = f"MISSED, as is known ({known:g})"
    else:
        verdict = "FAILED" if known is None else f"FAILED: worse than the known {known:g}"
        failures.append(what)
    print(f"  {what:<76} {value:7.4f} <= {limit:<7.4g} {verdict}", flush=True)
