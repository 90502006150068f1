"""One person on one incident: the facts, each change to them, and the status that they give.

`facts` holds what is stored, `status` what follows from it, and `events` what can happen. `transitions.apply` takes the
facts and an event, and gives the new facts with their effects.
"""
