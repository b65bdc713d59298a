"""Prints each verdict, and keeps the failures."""

failures = []


def judge(what, value, limit):
    verdict = "ok" if value <= limit else "FAILED"
    print(f"  {what:<76} {value:7.4f} <= {limit:<6g} {verdict}", flush=True)
    if verdict != "ok":
        failures.append(what)
