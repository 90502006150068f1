"""A quick `dataclasses.replace`, for frozen classes without slots.

The standard one runs `__init__` again, which is most of the cost of applying an order to 20,000 people. mypy sees the
standard one, and so still checks each field's name and type.
"""

from typing import TYPE_CHECKING

__all__ = ["replace"]

if TYPE_CHECKING:
    from dataclasses import replace
else:

    def replace(original, /, **changes):
        copy = object.__new__(type(original))
        copy.__dict__.update(original.__dict__, **changes)
        return copy
