"""The vocabulary of replies: patterns over words as `tokens` spells them, each giving one sign."""

import re
from enum import Enum, auto


class Sign(Enum):
    # A lone "yes", which may also be agreeing to something else.
    YES = auto()
    # Says in so many words that the writer is coming.
    COMING = auto()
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
    WHEN = auto()
    NUMBER = auto()
    DOUBT = auto()
    BUT = auto()
    COMMA = auto()
    FILLER = auto()
    # Harmless beside a yes, and no answer without one.
    ERRAND = auto()
    UNKNOWN = auto()


_END = r"(?= ,|$| (?:sir|maam|sorry|chief|sarge|lt|boss))"
_I = r"(?:i (?:am |will |have )?)?(?:just |already )?"
_I_AM = r"(?:(?:i am|we are) )?(?:already |currently )?"
_PLACE = (
    r"(?:the )?(?:station(?: \d\d?)?|pd|hq|headquarters|staging(?: area)?|assembly(?: point| area)?|command(?: post)?"
    r"|cp|eoc|scene|precinct|department|office|building|firehouse|rally point|(?:training|briefing|squad) room"
    r"|roll call|briefing|(?:(?:front|back|parking) )?lot|lobby|sally ?port)"
)
_GET_THERE = (
    r"(?:make it(?: in| there)?|make (?:this|that)(?: one)?|come(?: in)?|get (?:there|in)|respond|attend|do it|help"
    r"|be (?:there|in|coming(?: in)?|available|responding|reporting|making it)|report(?: in| for duty)?|work|swing it)"
)
_TODAY = r"(?: (?:today|tonight|this (?:time|one|morning|evening|week(?:end)?)|at all|for this(?: one)?))?"
_DAY = (
    r"(?:(?:next |the )?(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|week(?:end)?|month"
    r"|tomorrow|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?: \d\d?)?|\d\d?/\d\d?"
    r"|\d\d? (?:st|nd|rd|th)))"
)
_FOR_DAYS = rf"(?:(?:until|through|thru|this|all|for the|for another|back) {_DAY})"
_THINGS = r"(?:my |the |some |a )?(?:gear(?: bag)?|stuff|bag|kit|equipment|uniform|boots|keys|coffee|gas|fuel|dog|k 9)"
_RIDE = r"(?:a )?(?:ride|lift|pick ?up|transport(?:ation)?)(?: in)?"
_SOMEONE = r"(?:someone|somebody|anyone|anybody|you|a (?:unit|car|cruiser|truck|boat|high water \w+))"
_FETCH = rf"(?:(?:come |swing by )?(?:and )?(?:pick me up|get me|grab me|scoop me(?: up)?)|give me {_RIDE})"
_RECORD_ME = r"(?:(?:show|mark|put|list|count) me(?: down)?(?: as| for)?(?: a)? |(?:that|it) is a |i am a )?"
_CAR = r"(?:car|truck|unit|cruiser|vehicle|wheels|sedan)"
_AILING = r"(?:the )?(?:flu|covid|a fever|food poisoning|a stomach bug|strep|pneumonia)"

_PATTERNS = {
    Sign.YES: (
        rf"{_RECORD_ME}(?:(?:hell |heck |reply )?yes|affirm(?:ative)?)|absolutely|definitely|of course|you bet"
        rf"|for sure|can do|will do|wilco",
        rf"i (?:will|can){_END}|(?:i am )?(?:available|on it)",
    ),
    Sign.COMING: (
        rf"{_RECORD_ME}{_I_AM}(?:on (?:my|the|our) way|(?:en|in|on) route|10-76|10-17)(?: in| there| over"
        rf"| to {_PLACE})?",
        rf"{_RECORD_ME}{_I_AM}(?:coming|responding|rolling(?: out)?|inbound)(?: in| to {_PLACE}| code \d)?",
        rf"{_I_AM}(?:heading|driving|going|running|making my way) (?:in|there|over|that way|your way|to {_PLACE})",
        rf"{_I_AM}(?:heading out|leaving(?= in | asap| shortly| soon)|on the road now|hitting the road|pulling out)",
        rf"{_I_AM}(?:leaving|(?:just )?left|pulling out of) (?:now|home|(?:the|my) (?:house|driveway))|just left{_END}",
        rf"{_I_AM}(?:walking |heading |running )?out the door|(?:i )?will head (?:in|over|that way)",
        rf"(?:i )?(?:will|can) {_GET_THERE}|i am going to (?:be there|come in|head in)|count (?:me in|on me)",
        rf"(?:(?:i )?(?:will|should) )?be (?:right )?(?:there|in(?= ,|$| in | by | \d| asap| s)|on my way|en route"
        rf"|at {_PLACE})",
        r"see (?:you(?: all| guys)?|yes) (?:there|soon|shortly)|see (?:you(?: all| guys)?|yes)(?= in | at )",
        rf"(?:(?:i )?(?:will|should) )?arriv(?:e|ing)(?= in | by | at \d| about )|there(?= in | by | at \d)"
        rf"|i am in{_END}",
        r"(?:i am )?almost there|reporting as ordered|then (?:(?:i )?will )?(?:head|come|drive) (?:right )?in"
        r"|pulling in",
        r"see you in a (?:bit|few)|(?:i )?will be here(?= in | by )|(?:\w+ \d?|k 9 )?and i are (?:en route|on our way)",
        rf"(?:i am )?(?:getting (?:dressed|ready)|(?:suit|gear|load)ing up"
        rf"|(?:grabbing|putting(?: on)?) {_THINGS}(?: on)?)",
    ),
    Sign.AGREED: (
        r"ok|(?:good )?copy(?: that)?|copied|roger(?: that)?|rgr|10[-/.]4|10 4|104|ten four|sure(?: thing)?",
        r"confirm(?:ed|ing)?|no (?:problem|prob|worries)|not a problem|np|sounds good|alright|all right|you got it",
    ),
    Sign.NOTED: (
        r"(?:message )?received|got (?:it|(?:the|your) (?:text|message|page|call))|gotcha|noted|understood",
        r"acknowledged?|ack|thanks|thank you",
        r"(?:i am |(?:i )?will be )?(?:standing by|on standby)|(?:i )?(?:will|can) stand ?by",
    ),
    Sign.NO: (rf"no(?: thanks| thank you| not {_FOR_DAYS})?",),
    Sign.UNABLE: (
        rf"(?:i )?(?:can|will) not(?: be able to)? {_GET_THERE}{_TODAY}(?: {_FOR_DAYS})?",
        rf"(?:i am )?(?:unable|not able|not going|not going to be able"
        rf"|in no (?:shape|condition)) to {_GET_THERE}{_TODAY}",
        rf"(?:i )?(?:can not(?: leave)?|will not be able(?: to)?){_TODAY}(?:{_END}"
        rf"|(?= i am | i have | out of | on | sick))",
        rf"{_RECORD_ME}(?:i am )?(?:unable|unavailable|not (?:able|available)){_TODAY}(?! to)(?: {_FOR_DAYS})?",
        rf"{_RECORD_ME}(?:i am )?(?:not|no longer) (?:coming(?: in)?|responding|making it|reporting|available){_TODAY}",
        rf"(?:i )?can no longer {_GET_THERE}|no (?:can do|puedo)|count me out"
        rf"|not (?:tonight|today|this (?:time|one)){_END}",
        r"(?:(?:show|mark|put|list|count) me(?: down)?(?: as| for)?(?: a)?|(?:that|it) is a|i am a|hard|big|have to say"
        rf"|going to be a) no(?: go)?(?: for me| from me)?{_END}|no go(?: for me)?{_END}|no for me",
        rf"(?:i am )?afraid not|not (?:happening|going to happen|possible|fit (?:for duty|to drive|to work)){_TODAY}",
        rf"(?:no|zero) (?:chance|way)(?: i can {_GET_THERE})?{_END}|do not (?:expect|count on|wait (?:on|for)) me",
        r"(?:i )?(?:am )?(?:going to |will )?have to (?:pass|decline|sit this (?:one )?out)|sitting this one out",
        rf"(?:i )?(?:decline|will pass){_END}|(?:i )?wish i could(?: {_GET_THERE})?(?: ,)?(?: but)?",
        r"(?:i )?would (?:love|like) to(?: help| come)?(?: ,)? but|(?:i )?would if i could|(?:i am )?staying home",
        rf"(?:i )?(?:have|need) to stay(?: (?:home|here|put))?{_END}"
        rf"|not (?:safe|cleared|allowed) to (?:work|drive|report|return)",
        rf"(?:i am )?(?:not getting|can not get) out(?: of (?:my|the) \w+)?{_END}",
    ),
    Sign.EXCUSE: (
        r"(?:i am )?(?:currently |still )?(?:(?:out of|not in) (?:the )?(?:town|state|country|area)|oot|overseas"
        r"|deployed|(?:off |out |away )?on (?:a |my )?(?:vacation|vacay|cruise|pto|fmla|light duty|workers comp"
        r"|honeymoon"
        r"|injury|disability|bereavement|military orders|crutches|suspension)"
        r"|(?:out |home |off |very |too )?sick|injured"
        r"|hospitalized|in the (?:hospital|er)|drunk|intoxicated|suspended|quarantined|light duty(?: only)?"
        r"|military orders"
        r"|sick as a dog|throwing up|in a (?:cast|boot|sling)|(?:home )?alone with (?:the|my) \w+"
        r"|(?:at|for) (?:\w+ ){1,2}funeral"
        rf"|(?:[2-9]\d\d|\d{{4}}) miles (?:away|out|from \w+))(?: {_FOR_DAYS})?",
        rf"(?:i am )?(?:currently |still |off |out )?on (?:\w+ )?leave(?: {_FOR_DAYS})?",
        rf"(?:i am )?(?:(?:in|at) (?:\w+ ){{1,4}}|away |gone |off ){_FOR_DAYS}",
        r"(?:i have |i )?(?:been drinking|had (?:a few|a couple|several|too many|[2-9]) (?:drinks|beers)|had a few)",
        rf"(?:i have |i got |i have got |have |got |(?:i am )?(?:down|home|out|sick) with ){_AILING}",
        r"(?:i )?(?:just )?had surgery|no (?:sitter|babysitter|child ?care)"
        r"|(?:nobody|no one) to watch (?:them|(?:the|my) \w+)",
    ),
    Sign.HERE: (
        rf"{_RECORD_ME}{_I}(?:here|arrived|on (?:scene|site|location|station)|onsite|10-23"
        rf"|10-97)(?: (?:at|in) {_PLACE})?",
        rf"{_I}(?:got here|check(?:ed|ing)? in(?: with)?|checkin|clock(?:ed|ing) in"
        rf"|sign(?:ed|ing) in)(?: at {_PLACE})?",
        rf"{_I}(?:walked|pulled|got) (?:in|up|into {_PLACE}|to {_PLACE})(?<!got up)"
        rf"|{_I}made it(?: in| here| to {_PLACE})?",
        rf"{_I}(?:(?:at|in) {_PLACE}|present)|walking in|check me in|reporting (?:in|for duty)",
    ),
    Sign.OUT: (
        rf"{_RECORD_ME}{_I}(?:out|check(?:ed|ing)? out|checkout|clock(?:ed|ing)? out|sign(?:ed|ing) (?:out|off))",
        rf"{_RECORD_ME}{_I}(?:(?:going )?off (?:duty|the clock)|10-42|(?:been )?(?:released|relieved)(?: by)?"
        rf"|secured|cut (?:me )?loose)",
        r"end(?:ing)? (?:of |my )?(?:tour|shift|watch)|eot|(?:my )?(?:tour|shift) (?:is )?(?:over|ended|done|complete)",
        r"(?:i am )?(?:all (?:done|finished)|(?:done|finished|off|out|10-7) for the (?:night|day))"
        r"|(?:check|clock|sign) me out",
    ),
    Sign.GOING_HOME: (r"(?:i am )?(?:heading|going|on my way|leaving for) home|good ?night",),
    Sign.RIDE: (
        rf"{_I}(?:am )?(?:going to |will )?(?:need(?:s|ing)?|request(?:ing)?|could use) (?:{_RIDE}"
        rf"|(?:to be )?picked up)",
        rf"ride(?: needed)?|{_RIDE} needed|{_I}(?:need {_SOMEONE} to|(?:have|send) {_SOMEONE}(?: to)?) {_FETCH}",
        rf"(?:can|could) (?:{_SOMEONE} {_FETCH}|i get {_RIDE})(?: please)?(?: \?)?|{_FETCH}",
        rf"{_SOMEONE} (?:will |is going to )?(?:has|have|needs?) to {_FETCH}|send (?:{_RIDE}|{_SOMEONE} for me)",
    ),
    Sign.OWN_RIDE: (
        rf"(?:i )?(?:do not|no longer|will not) need {_RIDE}(?: anymore)?|no ride (?:needed|necessary)",
        r"(?:i )?(?:have|got|found|have got) (?:a|my own) ride|(?:i am )?driving myself",
        r"(?:my )?\w+ is (?:dropping me(?: off)?|driving me(?: in)?|picking me up)|riding (?:in )?with \w+",
    ),
    Sign.STRANDED: (
        rf"(?:i have |have )?no {_CAR}(?: tonight)?"
        rf"|(?:my )?{_CAR} (?:(?:is )?(?:in|at) the shop|will not (?:start|make it)|broke down)",
        rf"(?:my )?(?:{_CAR}|street|road|driveway|battery) (?:is )?(?:flooded|under ?water|dead|down|blocked)",
        rf"(?:i have |have |got )?(?:a )?flat(?: tire)?|(?:my )?\w+ has (?:the|my) {_CAR}",
    ),
    Sign.DOUBT: (
        r"(?:1|one|just a|give me a) (?:sec|second|moment|min)",
        r"\?|maybe|might|may|possibly|probably|perhaps|hopefully|if|unless|depends|depending|try|trying|unsure|idk",
        r"not sure|(?:do|did) not (?:know|think|understand)|think|guess|doubt\w*|or|wrong|yet|later|late|wait|hold on",
        r"who|what|where|when|why|how|which|kidding|jk|yes right|disregard|ignore|until|without|before|scratch that",
        r"yes(?: ,)? i am (?:up|awake|home)$|never ?mind|nvm|(?:as long|so long) as|assuming|provided|likely"
        r"|unlikely|(?:let|get back to) you(?: know)?",
    ),
    Sign.BUT: (r"but|though|however|although|except",),
    Sign.COMMA: (r",|so",),
    Sign.FILLER: (
        r"sir|maam|ma am|chief|sarge|sgt|sergeant|lt|lieutenant|capt?|captain|boss|officer|ofc|det|cpl|please|sorry",
        r"hi|hey|hello|good morning|and|just|now|actually|unfortunately|oh|ugh|all|also|too|still|update|correction",
        r"change of plans|after all|i am sorry|i am afraid|guys|man|well|this is|as ordered|period",
        r"(?:patrol )?(?:squad|shift) [a-f]|[a-f] (?:squad|shift)|patrol(?: division)?",
        r"(?:unit|car|engine|ladder|truck|medic|rescue|badge|battalion|#) (?:# )?\d{1,5}",
    ),
    Sign.ERRAND: (
        r"asap|as (?:soon|fast|quick|quickly) as (?:possible|i can)|shortly|soon|right (?:now|away)|immediately",
        r"on time|in a (?:few|bit|min|sec|jiffy)(?: min)?|a few min|from home|i am (?:up|awake)|(?:just )?woke up",
        r"(?:i am )?(?:ready|good)(?: to (?:go|roll|work))|ready|(?:i )?was (?:asleep|sleeping|in the shower)",
        r"(?:i am |(?:i )?(?:just )?(?:need to|have to|got to|will) |let me |after i |as soon as i )?"
        rf"(?:(?:get(?:ting)?|grab(?:bing)?|load(?:ing)?|bring(?:ing)?|pack(?:ing)?|pick(?:ing)? up) {_THINGS}"
        r"|get(?:ting)? (?:dressed|ready|up|changed|in the (?:car|truck))|(?:suit|gear|load)(?:ing|ed)? up"
        r"|shower(?:ing)?"
        r"|drop(?:ping)? (?:off )?(?:my |the )?(?:kids?|son|daughter|baby)(?: off)?)(?: first)?",
        rf"with {_THINGS}|(?:i am )?running (?:a (?:bit|little) )?(?:late|behind)|(?:heavy |bad |stuck in )?traffic",
        r"(?:i am )?driving|not far|(?:i )?(?:live |am )?\d\d? miles(?: out| away)?"
        r"|(?:may|might|will) be a (?:bit|little) late",
        r"(?:gps|maps|waze) (?:says|shows|has me at)|(?:it )?(?:should |will )?takes?(?: me)?"
        r"|(?:i )?(?:will|should) be(?= \d| about)",
        r"i am(?= (?:\d|about|like|\w+ (?:min|hour)))|in the (?:car|truck)|no need to call(?: me)?"
        r"|can not (?:wait|sleep)",
        r"(?:the )?roads are (?:bad|icy|slick|slow|a mess)"
        r"|(?:depending on|with) (?:the )?(?:roads|traffic|weather|detour)"
        r"|no (?:issues?|trouble)",
        r"(?:(?:the )?\w+ is (?:closed|out|flooded) (?:so |, )?)?(?:i am )?(?:taking|going) the (?:long|back) way",
        r"(?:(?:taking|via|on) )?(?:route|rt|highway|hwy|exit) \d+|(?:i )?will be (?:a (?:bit|little|few min) )?late",
        r"(?:(?:i )?(?:will|can) not (?:be able to )?(?:text|talk))|to get (?:dressed|there|in)|drive in"
        r"|there goes my .*? off",
    ),
}

PHRASES = tuple(
    (sign, re.compile(rf"(?:{pattern})(?= |$)")) for sign, patterns in _PATTERNS.items() for pattern in patterns
)
