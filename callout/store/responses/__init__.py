"""The only writer of `responses` and `recipients`.

`reading` loads each person's facts, `writing` applies events to them, and `timers` moves the times at which the
dispatcher looks at them, which changes where nobody stands.
"""
