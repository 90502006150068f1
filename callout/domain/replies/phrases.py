"""The vocabulary of replies: patterns over words as `tokens` spells them, each giving one sign."""

import re
from enum import Enum, auto


class Sign(Enum):
    YES = auto()
    AGREED = auto()
    NOTED = auto()
    # A lone "no", which may also be contradicting something.
    NO = auto()
    UNABLE = auto()
    # Why someone cannot come: enough alone, if it is plainly about the writer.
    EXCUSE = auto()
    HERE = auto()
    OUT = auto()
    RIDE = auto()
    OWN_RIDE = auto()
    WHEN = auto()
    NUMBER = auto()
    DOUBT = auto()
    BUT = auto()
    COMMA = auto()
    FILLER = auto()
    # Harmless beside a yes, and no answer without one.
    ERRAND = auto()
    UNKNOWN = auto()


_END = r"(?= ,|$| (?:sir|maam|sorry|chief|sarge))"
_I = r"(?:i (?:am |will |have |just )?)?"
_PLACE = (
    r"(?:the )?(?:station|pd|hq|headquarters|staging(?: area)?|assembly(?: point| area)?|command(?: post)?|cp|eoc"
    r"|scene|precinct|department|firehouse|rally point|training room)"
)
_GET_THERE = (
    r"(?:make it(?: in| there)?|come(?: in)?|be (?:there|in|coming(?: in)?|available|responding|reporting|making it)"
    r"|get (?:there|in)|respond|report(?: in| for duty)?|attend|do it|help|work)"
)
_TODAY = r"(?: (?:today|tonight|this (?:time|one|morning|evening)|at all))?"
_DAY = (
    r"(?:(?:next |the )?(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|week(?:end)?|month|tomorrow"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?: \d\d?)?|\d\d?/\d\d?|\d\d? (?:st|nd|rd|th)))"
)
_THINGS = r"(?:my |the |some )?(?:gear|stuff|bag|gear bag|kit|equipment|uniform|boots|keys|coffee|gas|fuel|dog|k 9)"
_RIDE = r"(?:a )?(?:ride|lift|pick ?up|transport(?:ation)?)"

_PATTERNS = {
    Sign.YES: (
        r"yes|affirm(?:ative)?|absolutely|definitely|of course|you bet|for sure|count me in|can do|will do|wilco",
        rf"(?:i am )?(?:on (?:my|the|our) way|(?:en|in|on) route)(?: in| there| over| to {_PLACE})?|10-76",
        rf"(?:i am )?(?:coming|responding|rolling|inbound|reporting as ordered)(?: in| to {_PLACE})?",
        rf"(?:i am )?(?:heading|driving|going) (?:in|there|over|that way|your way|to {_PLACE})|heading out",
        r"(?:i am )?(?:leaving|just left|left) (?:now|home|(?:the|my) house)|(?:walking |heading )?out the door",
        r"(?:i am )?leaving(?= in | asap| shortly| soon)",
        rf"(?:i )?(?:will|can) {_GET_THERE}|i (?:will|can){_END}|i am going to be there",
        rf"(?:(?:i )?(?:will|should) )?be (?:right )?(?:there|in|on my way|en route|at {_PLACE})",
        r"see (?:you|yes) (?:there|soon|shortly)|see (?:you|yes)(?= in | at )|there(?= in | by | at )",
        rf"(?:i will |will )?arriv(?:e|ing)(?= in | by | at \d| about )|almost there|i am in{_END}",
        r"(?:i am )?(?:available|on it)",
    ),
    Sign.AGREED: (
        r"ok|(?:good )?copy(?: that)?|copied|roger(?: that)?|rgr|10[-/.]4|10 4|104|ten four|sure(?: thing)?",
        r"confirm(?:ed|ing)?|no (?:problem|prob|worries)|not a problem|np|sounds good|alright|all right|you got it",
    ),
    Sign.NOTED: (
        r"(?:message )?received|got it|gotcha|noted|understood|acknowledged?|ack|thanks|thank you",
        r"(?:i am |(?:i )?will be )?(?:standing by|on standby)|(?:i )?(?:will|can) stand ?by",
    ),
    Sign.NO: (r"no(?: thanks| thank you)?",),
    Sign.UNABLE: (
        rf"(?:i )?(?:can|will) not(?: be able to)? {_GET_THERE}{_TODAY}",
        rf"(?:i am )?(?:unable|not able|not going|not going to be able) to {_GET_THERE}{_TODAY}",
        rf"(?:i )?(?:can not|will not be able(?: to)?){_TODAY}(?:{_END}|(?= i am | out of | on | sick))",
        rf"(?:i am )?(?:unable|unavailable|not (?:able|available)){_TODAY}(?! to)",
        rf"(?:i am )?(?:not|no longer) (?:coming(?: in)?|responding|making it|reporting|available){_TODAY}",
        rf"(?:i )?can no longer {_GET_THERE}|no can do|count me out|not (?:tonight|today|this time){_END}",
    ),
    Sign.EXCUSE: (
        r"(?:i am )?(?:currently |still )?(?:(?:out of|not in) (?:the )?(?:town|state|country|area)|oot|overseas"
        r"|deployed|on (?:a )?(?:vacation|vacay|cruise|pto|fmla|light duty|workers comp|military orders"
        r"|(?:\w+ )?leave)|(?:out |home |off |very )?sick|injured|hospitalized|in the hospital|drunk|intoxicated)"
        rf"(?: (?:until|through|thru|this|all|for the) {_DAY})?",
        r"(?:i have |i )?(?:been drinking|had (?:a few|a couple|too many)(?: drinks| beers)?)",
        r"(?:i have |i got |i have got |have |got |down with )(?:the flu|covid|a fever)",
    ),
    Sign.HERE: (
        rf"{_I}(?:here|arrived|on (?:scene|site|location)|onsite)(?: at {_PLACE})?|10-23|10-97",
        rf"{_I}(?:got here|check(?:ed|ing)? in|checkin|clock(?:ed|ing) in|sign(?:ed|ing) in)(?: at {_PLACE})?",
        r"(?:i am )?at (?:the )?(?:staging(?: area)?|assembly (?:point|area)|rally point)",
    ),
    Sign.OUT: (
        rf"{_I}(?:out|check(?:ed|ing)? out|checkout|clock(?:ed|ing)? out|sign(?:ed|ing) (?:out|off)|off duty)",
        r"end of (?:tour|shift|watch)|eot|(?:tour|shift) (?:is )?(?:over|ended|done|complete)|10-42",
    ),
    Sign.RIDE: (
        rf"(?:i )?(?:will |am going to |going to )?need(?:s|ing)? (?:{_RIDE}|(?:to be )?picked up)",
        rf"ride(?: needed)?|{_RIDE} needed|(?:i )?need (?:someone|somebody) to (?:pick me up|come get me|get me)",
        rf"(?:can|could) (?:(?:someone|somebody|anyone|you) (?:pick me up|come get me|give me {_RIDE})|i get {_RIDE})"
        r"(?: \?)?|(?:come )?pick me up",
    ),
    Sign.OWN_RIDE: (
        rf"(?:i )?(?:do not|no longer|will not) need {_RIDE}(?: anymore)?|no ride (?:needed|necessary)",
        r"(?:i )?(?:have|got|found|have got) a ride|(?:i am )?driving myself",
    ),
    Sign.DOUBT: (
        r"\?|maybe|might|may|possibly|probably|perhaps|hopefully|if|unless|depends|depending|try|trying|unsure|idk",
        r"not sure|(?:do|did) not (?:know|think|understand)|think|guess|doubt|or|wrong|yet|later|late|wait|hold on",
        r"who|what|where|when|why|how|which|kidding|jk|lol|yes right|disregard|ignore|until|without|before",
    ),
    Sign.BUT: (r"but|though|however|although|except",),
    Sign.COMMA: (r",",),
    Sign.FILLER: (
        r"sir|maam|ma am|chief|sarge|sgt|sergeant|lt|lieutenant|capt?|captain|boss|officer|ofc|det|cpl|please|sorry",
        r"hi|hey|hello|good morning|and|so|just|now|actually|unfortunately|oh|ugh|all|also|too|still|update|correction",
        r"change of plans|after all|i am sorry|i am afraid",
    ),
    Sign.ERRAND: (
        r"asap|as (?:soon|fast|quick|quickly) as (?:possible|i can)|shortly|soon|right (?:now|away)|immediately",
        r"on time|in a (?:few|bit|min|sec)(?: min)?|a few min|from home|i am up|(?:just )?woke up|ready|good to go",
        r"(?:i am |(?:i )?(?:just )?(?:need to|have to|got to|will) |let me |after i )?"
        rf"(?:(?:get(?:ting)?|grab(?:bing)?|load(?:ing)?|bring(?:ing)?|pack(?:ing)?|pick(?:ing)? up) {_THINGS}"
        r"|get(?:ting)? (?:dressed|ready|up|changed|in the car)|(?:suit|gear|load)(?:ing)? up|shower(?:ing)?"
        r"|drop(?:ping)? (?:off )?(?:my |the )?(?:kids?|son|daughter|baby)(?: off)?)(?: first)?",
        rf"with {_THINGS}|(?:i am )?running (?:a (?:bit|little) )?(?:late|behind)|(?:heavy |bad |stuck in )?traffic",
        r"(?:i am )?driving",
        r"(?:i have |have )?no (?:car|vehicle)|(?:my )?(?:car|truck|unit|cruiser) "
        r"(?:is (?:in the shop|flooded|dead|down)|in the shop|will not start|broke down)",
    ),
}

PHRASES = tuple(
    (sign, re.compile(rf"(?:{pattern})(?= |$)")) for sign, patterns in _PATTERNS.items() for pattern in patterns
)

# Among words that we do not know, any of these may turn a refusal into something else.
UNSAFE_BESIDE_NO = re.compile(
    r"\b(?:already|way|there|here|route|come|drive|head\w*|leav\w+|station|duty|shift|working|ride|car|vehicle|eta"
    r"|text\w*|messages?|call\w*|number|drill|idea|clue|need\w*|mean[t]?|said|stop|time|then|only|after|fine|he|she"
    r"|they|his|her|their|will|can)\b"
)
