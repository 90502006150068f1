"""What a phrase in a reply can show."""

from enum import Enum, auto


class Sign(Enum):
    # A lone "yes", which may also be agreeing to something else.
    YES = auto()
    # Says in so many words that the writer is coming.
    COMING = auto()
    # "Getting dressed", "see you there": a yes in reply to a recall, but also small talk.
    READY = auto()
    AGREED = auto()
    NOTED = auto()
    # A lone "no", which may also be contradicting something.
    NO = auto()
    UNABLE = auto()
    # Why someone cannot come: enough alone, if it is plainly about the writer.
    EXCUSE = auto()
    HERE = auto()
    OUT = auto()
    GOING_HOME = auto()
    RIDE = auto()
    OWN_RIDE = auto()
    STRANDED = auto()
    # A span or a time of day, and a number that may be one.
    WHEN = auto()
    NUMBER = auto()
    DOUBT = auto()
    # Casts doubt only on an answer that it follows.
    DELAY = auto()
    SORRY = auto()
    # The words that open a question, and the mark that ends one.
    ASKING = auto()
    ASKED = auto()
    BUT = auto()
    SO = auto()
    AND = auto()
    COMMA = auto()
    FILLER = auto()
    # Harmless beside a yes, and no answer without one.
    ERRAND = auto()
    UNKNOWN = auto()


WILLING = (Sign.YES, Sign.COMING, Sign.READY, Sign.RIDE)
REFUSING = (Sign.NO, Sign.UNABLE, Sign.EXCUSE)
TIMES = (Sign.WHEN, Sign.NUMBER)
QUIET = (Sign.FILLER, Sign.SORRY, Sign.AND)
