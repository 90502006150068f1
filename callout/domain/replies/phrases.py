"""The vocabulary of replies: patterns over words as `tokens` spells them, each giving one sign."""

import re

from callout.domain.replies.signs import Sign
from callout.domain.replies.spanish import SPANISH

_END = r"(?= ,|$| (?:sir|maam|sorry|chief|sarge|lt|boss))"
_I = r"(?:i (?:am |will |have )?)?(?:just |already )?"
_I_AM = r"(?:(?:i am|we are) )?(?:already |currently )?"
PLACE = (
    r"(?:the |my |our )?(?:(?:main|central|north|south|east|west|fire|police|county|sheriffs) )?"
    r"(?:(?:station|precinct|district|engine|house)(?: (?:\d\d?\d?|one|won|two|three))|station|pd|so|hq|headquarters"
    r"|staging(?: area)?|assembly(?: point| area)?|command(?: post)?|cp|icp|eoc|scene|precinct|department|office"
    r"|building|fire ?(?:house|hall|haul)(?: \d\b(?! min| hour))?|(?:front |sign in )?desk|rally point"
    r"|(?:training|draining|briefing|squad"
    r"|radio|day|conference|roll call|muster|break) room|jail"
    r"|roll call|briefing|(?:(?:front|back|parking) )?lot|lobby|sally ?port|dispatch|comm center|barracks|bay|annex"
    r"|substation|armory|courthouse|quarters|muster|motor pool|\d\d? (?:st|nd|rd|th) (?:precinct|district)"
    r"|city hall(?: staging)?|(?:apparatus|truck) bay|(?:locker|report|crew) room|(?:my )?console|base|hall|main(?! st)"
    r"|\d\d? (?:st|nd|rd|th)(?= ,|$)|district|(?:dispatch|911) center|back door|ambulance barn)"
)
RANK = (
    r"(?:sgt|sergeant|lt|lieutenant|capt|captain|cpl|corporal|ofc|officer|det|detective|deputy|dep|ff|firefighter|emt"
    r"|paramedic|chaplain|dispatcher|trooper|chief|jailer|investigator|inv|engineer|probationary|reserve|po|tpr)"
)
_GET_THERE = (
    r"(?:make it(?: in| there)?|make (?:this|that)(?: one)?|come(?: in)?|get (?:there|in)|respond|attend|do it|help"
    r"|be (?:there|in|coming(?: in)?|available|responding|reporting|making it)|report(?: in| for duty)?|work|swing it"
    r"|get (?:across|away|through)|break loose|comply)"
)
_TODAY = r"(?: (?:today|tonight|this (?:time|one|morning|evening|week(?:end)?)|at all|at this time|for this(?: one)?))?"
_DAY = (
    r"(?:(?:next |the )?(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|week(?:end)?|month"
    r"|tomorrow|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?: \d\d?)?|\d\d?/\d\d?"
    r"|\d\d? (?:st|nd|rd|th)))"
)
_FOR_DAYS = rf"(?:(?:until|through|thru|this|all|for the|for another|back) {_DAY})"
_THINGS = r"(?:my |the |some |a )?(?:gear(?: bag)?|stuff|bag|kit|equipment|uniform|boots|keys|coffee|gas|fuel|dog|k9)"
_RIDE = r"(?:a )?(?:ride|lift|pick ?up|transport(?:ation)?)(?: in)?"
_SOMEONE = (
    r"(?:someone|somebody|anyone|anybody|you(?: all)?|(?:an? |the )?(?:\w+ )?(?:utility|unit|car|cruiser|truck|boat"
    r"|deputy|4x4|high water \w+))"
)
_FETCH = (
    r"(?:(?:(?:come|swing|stop|run)s?(?: by)? )?(?:and )?(?:picks? me up|(?:get|grab|fetch|scoop)(?:es|s)? me(?: up)?"
    rf"(?! (?:a|an|some|the|my|out|off)\b)|(?:carry|run|bring|drive) me in)|gives? me {_RIDE})"
)
_SENT = r"(?:\w+ ){0,2}(?:car|unit|cruiser|truck|humvee|4x4|suv|vehicle|van|deputy|tahoe)"
_RECORD_ME = r"(?:(?:show|mark|put|list|count) me(?: down)?(?: as| for)?(?: a)? |(?:that|it) is a |i am a )?"
_CAR = r"(?:car|truck|unit|cruiser|vehicle|wheels|sedan)"
_AILING = r"(?:the )?(?:flu|covid|a fever|food poisoning|a stomach bug|strep|pneumonia)"

_MIND = (
    r"(?:(?:change|switch|make) (?:me|mine|my answer|that|it|my (?:yes|no))(?: to)?(?: a)? |i (?:meant|mean) |meant )"
)
_BY = r"(?= in | by | at \d| about | before | within | asap| soon| shortly| \d)"

_PATTERNS = {
    Sign.YES: (
        rf"(?:{_RECORD_ME}|{_MIND})(?:(?:hell |heck )?(?:yes|yeah)|affirm(?:ative)?)(?: for me| from me)?|^reply yes",
        r"absolutely|definitely|you betcha|of course|you bet|for sure|can do|will do|wilco|would not miss it",
        rf"i (?:will|can){_END}|(?:i am )?(?:available|on it)",
    ),
    Sign.COMING: (
        rf"{_RECORD_ME}{_I_AM}(?:still )?(?:on (?:my|the|our) way|(?<=\d )on (?:his|her) way|en route|10-76|10-17"
        rf"|1076)(?: back)??"
        rf"(?: in| there| over| down| up)?(?: (?:to )?{PLACE})?",
        rf"{_RECORD_ME}{_I_AM}(?:still )?(?:coming|responding(?: pov)?|rolling(?: out)?"
        r"|inbound)(?: (?:on|straight|right"
        rf"|back) in"
        rf"| in| on| your way| that way| anyway| to you)?(?: (?:to )?{PLACE})?(?: code \d)?",
        rf"{_I_AM}(?:heading|driving|going|running|walking|making my way|starting|proceeding"
        r"|(?:booking|hightailing) it)(?: straight| right| back| on)?"
        rf" (?:in(?: to {PLACE})?|there|over|down there|up there|down(?= ,|$)|that way|your way|to {PLACE}|to town"
        rf"|to work|to you|towards? {PLACE})",
        rf"{_I_AM}(?:leaving(?= in | asap| shortly| soon)|on the (?:road|move)(?: now)?|hitting the road|pulling out)",
        rf"{_I_AM}(?:leaving|departing|(?:just )?left|pulling out of|backing out of) (?:(?:right |here )?now|home"
        rf"|(?:the|my) (?:house|driveway|drive|apartment|place|farm|garage))|just left{_END}",
        rf"{_I_AM}(?:walking |heading |running )?out the door|(?:(?:i )?will|(?:i am )?about to) (?:(?:head|start|roll"
        rf"|come) (?:in|over|that way|out)|walk(?: in| over)?(?= ,|$))",
        rf"expect me{_BY}|in(?= by \d)|(?:i )?will be walking in|(?:i )?(?:will|can)(?: still"
        rf"| definitely)? {_GET_THERE}|i am going to (?:be there|come in|head in)",
        r"(?:you can )?count (?:me in|on me)|deal me in|(?:i am )?able to (?:respond|come|report)(?: in)?"
        r"|put me (?:10-)?76"
        r"|reporting in (?:asap|shortly|soon)|(?:i am )?driving myself in"
        r"|(?:i am )?taking (?:an uber|a cab|a lyft) in|(?:put|sign) me (?:down|up|in)(?= ,|$)"
        r"|i am good to (?:come|head)(?: in)?",
        rf"(?:(?:i )?(?:will|should|can) )?be (?:right |down |up |over )?(?:there|in(?= ,|$| in | by | at | \d| asap"
        rf"| s| ab)"
        rf"|on my way|en route|(?:at|to) {PLACE}|heading in|(?:here|on scene|on station|down|over){_BY})",
        rf"(?:(?:i )?(?:will|should) )?(?:arriv(?:e|ing)|get there|make it){_BY}|there(?= in | by | before | at \d)"
        rf"|i am in(?:{_END}|(?= if ))",
        r"(?:i )?(?:will )?be (?:right |on )?(?:over|down|in)(?= ,|$| directly| shortly)"
        r"|(?:i am )?already driving(?: in)?"
        r"|(?:i am )?(?:about to )?(?:walk|head) out the door|(?:then )?straight (?:there|in|over|to you)"
        r"|then on my way"
        rf"|(?:then )?straight to {PLACE}|consider me on (?:the|my) way|(?:i am )?good to come",
        r"(?:i am )?(?:almost there|reporting as ordered)|(?:will )?report as ordered|pulling in",
        r"then (?:(?:i )?will )?(?:(?:head|come|drive) (?:right |straight |on )?(?:in|over)|in(?= ,|$))",
        r"(?:(?:\w+ \d?|k9 )?and i|me and \w+|both of us) (?:are )?(?:both )?(?:en route|on (?:our|the) way|coming"
        r"|responding|heading in)|turning about(?: now)? and (?:coming|heading) back(?: in)?"
        r"|(?:i am )?riding in with \w+",
    ),
    Sign.READY: (
        r"(?:i am )?(?:a few min|(?:\d|two|a few|a couple) (?:miles|blocks)) (?:out|away)"
        r"|(?:i am )?(?:hopping|getting|already) in the (?:car|truck)"
        r"|wheels up|saddling up|(?:i am )?(?:throwing on my uniform|lacing up my boots)",
        r"(?:i am )?(?:not there yet|leaving(?= ,|$))|(?<=and )i am there|see you(?: all| guys)? (?:there|shortly"
        r"|in a (?:bit|few))|see you(?: all| guys)?(?= in | at )",
        rf"see you(?: all| guys)? at {PLACE}|{_I_AM}(?:heading out|coming back(?= ,|$))",
        rf"(?:i am )?(?:getting (?:dressed|ready)|(?:suit|gear|load)ing up"
        rf"|(?:grabbing|putting(?: on)?) {_THINGS}(?: on)?)",
    ),
    Sign.AGREED: (
        r"ok|(?:good )?copy(?: that)?|copied|roger(?: that)?|rgr|10[-/.]4|10 4|104|ten four|sure(?: thing)?",
        r"confirm(?:ed|ing)?|no (?:problem|prob|worries)|not a problem|np|sounds good|alright|all right|you got it",
    ),
    Sign.NOTED: (
        r"(?:message )?received|(?:i )?(?:got|received) (?:it|(?:the|your) (?:text|message|page|call|recall))|gotcha",
        r"noted|understood|acknowledged?|ack|thanks|thank you",
        r"(?:i am |(?:i )?will be )?(?:standing by|on standby)|(?:i )?(?:will|can) stand ?by",
    ),
    Sign.NO: (rf"(?:hell )?(?:no|nope)(?: thanks| thank you| not {_FOR_DAYS}| for now)?",),
    Sign.UNABLE: (
        rf"(?:i am )?never going to make it|(?:i )?(?:just |really |still )?(?:can"
        rf"|will) not(?: be able to)? {_GET_THERE}{_TODAY}(?: {_FOR_DAYS})?",
        rf"(?:i am )?not able to{_END}|(?:i )?must (?:decline|pass)|(?:i )?would (?:come|be there) if i could"
        rf"|not now{_END}",
        rf"(?:i )?(?:have (?:got )?to|got to|need to) (?:back out|sit this one out)"
        rf"|(?:there is )?no way to {_GET_THERE}",
        rf"(?:i am )?(?:unable|not able|not going|not going to be able"
        rf"|in no (?:shape|condition)) to {_GET_THERE}{_TODAY}",
        rf"(?:i )?(?:just |really )?(?:can not(?: leave| go| drive| get away| get released| do)?"
        rf"|will not be able(?: to)?)"
        rf"(?: (?:right )?now)?{_TODAY}(?:{_END}|(?<=now)|(?<=tonight)|(?= i am | i have | out of | on | sick"
        rf"| because | my | we are | at ))",
        rf"{_RECORD_ME}(?:i am )?(?:unable|unavailable|not (?:able|available)){_TODAY}(?! to)(?: {_FOR_DAYS})?",
        rf"{_RECORD_ME}(?:i am )?(?:not|no longer) (?:coming(?: in)?|responding|making it|reporting|available){_TODAY}",
        rf"(?:i )?can no longer {_GET_THERE}|no can do|count me out{_TODAY}|absolutely not{_END}"
        rf"|not (?:tonight|today|this (?:time|one))(?:{_END}|(?= but))|{_RECORD_ME}negative",
        rf"(?:(?:show|mark|put|list|count) me(?: down)?(?: as| for)?(?: a)? |(?:that|it) is a |i am a |hard |big "
        rf"|(?:i )?(?:going to |will )?have to say |(?:(?:that|it) is )?(?:going to|have to) be a "
        rf"|{_MIND})no(?: go)?(?: for me| from me)?{_END}",
        rf"no go(?: for me)?{_END}|no (?:for|from) me|you will have to do without me|(?:i )?can not leave (?:him|her"
        rf"|them"
        rf"|mom|dad|my \w+|the (?:kids|baby|house))",
        rf"(?:i am )?afraid not|(?:that is )?not (?:happening|going to happen|possible"
        rf"|fit (?:for duty|to drive|to work)){_TODAY}",
        rf"(?:there is )?(?:no|zero) (?:chance|way) i (?:(?:can|am going to) {_GET_THERE}|am (?:getting"
        rf"|making it)(?: in| there)?){_TODAY}|(?:no|zero) chance{_END}",
        rf"no dice|not a chance{_END}|sadly not|(?:i am )?out of commission{_TODAY}"
        rf"|not (?:in the cards|an option){_TODAY}"
        rf"|(?:i am )?no longer able to {_GET_THERE}|(?:i )?have to (?:bow out|cancel|beg off|miss this one)|10-74"
        rf"|(?:i am )?going to have to miss this one|you will have to find someone else|negative ghost ?rider"
        r"|(?:i am )?(?:unable|unavailable|negative)(?= until )|(?:i am )?not making it in"
        r"|^not (?:right )?now(?= but | ,)",
        rf"do not (?:expect|count on) me{_TODAY}|(?:i am )?out (?:for )?this (?:one|time|round)"
        r"|(?:i am )?going to miss this one|(?:you will have to )?go(?: on)? without me|skip me"
        r"|(?:i am )?unfit for duty"
        rf"|(?:i am )?calling (?:out|in) sick|(?:cancel|strike|(?:i have to )?take back) my yes|meant to say no"
        rf"|(?:i am )?not (?:coming|responding|available) (?:anymore|to this one)|no way for me to {_GET_THERE}"
        r"|(?:that|it) is not (?:going to )?(?:work|happen(?:ing)?)"
        r"|^not (?:until|before) (?:after )?(?:\d\S*|noon|daylight|tomorrow|morning|\w+day)"
        r"(?: [ap]m)?|(?:i )?can not(?= until | before )",
        rf"(?:i )?(?:am )?(?:going to |will )?have to (?:pass|decline|sit this (?:one )?out){_TODAY}",
        rf"(?:i am )?sitting this one out|(?:i )?(?:decline|will pass){_END}",
        rf"(?:i )?(?:sure )?wish i could(?: {_GET_THERE})?(?: ,)?(?: but)?",
        r"(?:i )?would (?:love|like) to(?: help| come)?(?: ,)? but|(?:i )?would if i could|(?:i am )?staying home",
        rf"(?:i )?(?:have|need) to stay(?: (?:home|here|put))?{_END}"
        rf"|(?:i am )?not (?:safe|cleared|allowed) to (?:work|drive|report|return)",
        rf"(?:i am |i )?(?:not getting|can not get) out(?: of (?:my|the) \w+)?{_END}",
    ),
    Sign.EXCUSE: (
        r"(?:i am )?(?:currently |still )?(?:(?:out of|not in) (?:the )?(?:town|gown|state|country|county|area)|oot"
        r"|overseas|deployed|(?:off |out |away )?on (?:a |my )?(?:vacation|vacay|cruise|pto|fmla|light duty"
        r"|workers comp|honeymoon|injury|disability|bereavement|military orders|crutches|suspension|iod)"
        r"|(?:out |home |off |very |too )?(?:sick(?: as a do\w+)?|ill)|injured"
        r"|hospitalized|in the (?:hospital|er)|drunk|intoxicated|suspended|quarantined|light duty(?: only)?"
        r"|military orders"
        r"|throwing up|in a (?:cast|boot|sling)|(?:home )?alone with (?:the|my) \w+"
        r"|(?:at|for) (?:\w+ ){1,2}funeral"
        rf"|(?:[2-9]\d\d|\d{{4}}) miles (?:away|out|from \w+))(?: {_FOR_DAYS})?",
        rf"(?:i am )?(?:currently |still |off |out )?on (?:\w+ )?leave(?: {_FOR_DAYS})?",
        rf"(?:i am )?(?:(?:in|at) (?:\w+ ){{1,4}}|away |gone |off ){_FOR_DAYS}",
        r"(?:i have |i )?(?:been drinking|had (?:a few|a couple|several|too many|[2-9]) (?:drinks|beers)|had a few)",
        rf"(?:i have |i got |i have got |have |got |(?:i am )?(?:down|home|out|sick) with ){_AILING}",
        r"(?:maternity|paternity|military|bereavement|medical) leave|(?:i am )?on (?:the sick list|furlough|bed rest"
        r"|paternity|maternity)|(?:i am )?(?:covid positive|laid up)|(?:i am )?staying in bed",
        r"(?:i )?(?:just )?had (?:\w+ )?surgery|no (?:sitter|babysitter|child ?care)"
        r"|(?:nobody|no one) to watch (?:them|(?:the|my) \w+)",
    ),
    Sign.HERE: (
        rf"{_RECORD_ME}{_I}(?:(?:been |finally |crew )?here|arrived|on (?:scene|site|location|station)|onsite|10-23"
        rf"|10-97)(?: (?:at |in )?{PLACE})?",
        rf"{_I}(?:got here|check(?:ed|ing)? in|checkin|clock(?:ed|ing) in|sign(?:ed|ing) in)(?: at {PLACE})?",
        rf"{_I}(?:walked|pulled|rolled|showed|got) (?:(?:in|up)(?: (?:to|at) {PLACE})?|(?:into|to) {PLACE})(?<!got up)"
        rf"|{_I}made it(?: in| here)?(?: to {PLACE})?",
        rf"{_I}(?:(?:sitting |standing |parked )?(?:at|in|inside) {PLACE}|present)|walking in|check me in"
        r"|here i am|present and accounted for|mark me present|(?:punch|logg)ed in"
        r"|reporting (?:in|for duty)|(?:me and \w+|\w+ and i) (?:are )?(?:both )?here",
    ),
    Sign.OUT: (
        rf"{_RECORD_ME}{_I}(?:out|check(?:ed|ing)? out|checkout|(?:clock|punch)(?:ed|ing)? (?:out|off)"
        r"|sign(?:ed|ing) (?:out"
        rf"|off))"
        r"(?: for the (?:night|day))?",
        rf"{_RECORD_ME}{_I}(?:(?:going )?off (?:duty|the clock)|going off shift|10-42|(?:been |got )?(?:released"
        rf"|relieved|cut loose|dismissed|demobed|demobilized)"
        rf"|secured)|(?:{RANK}|command|sarge) (?:cut (?:me|us) loose|released (?:me|us)|sent (?:me|us) home)",
        r"end(?:ing)? (?:of |my )?(?:tour|shift|watch)|eot|eow|(?:i )?finished my (?:shift|tour)"
        r"|(?:i am )?(?:all )?done(?: here)?(?=(?: ,| and)? (?:heading|going) (?:home|to bed))"
        r"|(?:my )?(?:tour|shift)s? (?:is )?(?:over|ended|done"
        r"|complete)",
        r"(?:i am )?(?:calling it a (?:night|day)|logged off"
        r"|(?:been )?stood down(?=(?: ,| and)? (?:heading|going) home)|all (?:done|finished)(?: here)?"
        r"|(?:done|finished|off|out|10-7) for the (?:night|day)"
        r"|(?:done|finished) with my (?:shift|tour))|(?:check|clock|sign) me out",
    ),
    Sign.GOING_HOME: (r"(?:i am )?(?:heading|going|on my way|leaving for) (?:home|to bed)|good ?night",),
    Sign.RIDE: (
        rf"{_I}(?:am )?(?:going to |will )?(?:need(?:ing)?|request(?:ing)?|could use) (?:{_RIDE}"
        rf"|(?:to be |to get )?picked up)",
        rf"ride(?! or )(?: needed)?|{_RIDE} needed|{_I}(?:need {_SOMEONE} to|(?:have"
        rf"|send) {_SOMEONE}(?: to)?) {_FETCH}",
        rf"(?:can|could) (?:{_SOMEONE} {_FETCH}|i (?:get|catch) {_RIDE})|{_FETCH}"
        rf"|if (?:{_SOMEONE}|\w+) (?:can )?{_FETCH}",
        rf"(?:if (?:you|you all|someone) (?:can )?|please |can you )?sends? (?:a|an|the) {_SENT}(?: by| out| over)?"
        rf"(?: for me|(?= ,|$| to | and | \?))|{_SOMEONE} {_FETCH}|with a ride",
        rf"{_SOMEONE} (?:will |is going to )?(?:has|have|needs?) to {_FETCH}",
        rf"send (?:{_RIDE}|(?:{_SOMEONE}|(?:a|the) (?:\w+ ){{0,2}}\w+) (?:by |out |over )?for me)",
        rf"(?:have|can) {_SOMEONE} swing by(?= ,|$| \?)",
    ),
    Sign.OWN_RIDE: (
        rf"(?:i )?(?:do not|no longer|will not) need {_RIDE}(?: anymore)?|no ride (?:needed|necessary)"
        r"|(?:cancel|never ?mind) (?:the|my) ride",
        r"(?:i )?(?:have|got|found|have got) (?:a|my own) ride|(?:i am )?(?:driving myself|(?:getting"
        r"|catching) a ride)",
        r"(?:my )?\w+ (?:is |will )?(?:drop(?:ping)? me(?: off)?|driving me(?: in)?|picking me up|giving me a (?:ride"
        r"|lift))",
        r"(?:i am )?riding with \w+",
    ),
    Sign.STRANDED: (
        rf"(?:i have |have )?no {_CAR}(?: tonight)?"
        rf"|(?:my )?{_CAR}s? (?:(?:is )?(?:in|at) the shop|will not (?:start|make it)|broke down|died)",
        rf"(?:my )?(?:{_CAR}|street|road|driveway|battery)s? (?:is )?(?:flooded|under ?water|dead|down|blocked)",
        rf"(?:i have |have |got )?(?:a )?flat(?: tire)?|(?:my )?\w+ has (?:the|my) {_CAR}",
    ),
    Sign.DOUBT: (
        r"(?:1|one|just a|give me a) (?:sec|second|moment|min)",
        r"maybe|might|may|possibly|probably|perhaps|hopefully|if|unless|depends|depending|unsure|idk|dunno|kinda",
        r"not sure|(?:do|did) not (?:know|think|understand)|i (?:think|guess|hope|suppose)|doubt\w*|hold on|hang on$",
        r"kidding|jk|(?:yes|yeah) right|disregard|ignore|scratch that|take (?:that|it) back|oops|or not|(?:yes"
        r"|no) or (?:yes|no)",
        r"(?:yes|yeah)(?: ,)? i am (?:up|awake|home)$|never ?mind|nvm|(?:as long|so long) as|assuming|provided|likely"
        r"|unlikely|(?:let|get back to) you(?: know)?|will advise|let me (?:see|check|ask|think|find out)"
        r"|(?:i )?(?:will|am going to) try|should be able|in spirit|your call|up to you|50/50|yes ish"
        r"|(?:good|decent|some) chance|providing"
        r"|(?:lord|god) willing|hold that thought|we will see|uh oh|unknown|said no one|^should my|🙄|🤔|🤷|😂|🤣",
    ),
    Sign.DELAY: (
        r"try|trying|think|guess|hope|or|wrong|yet|later|late|wait|waiting|until|without|once|eventually|instead",
    ),
    Sign.SORRY: (r"(?:i am )?(?:(?:so|very|really) )?sorry|unfortunately|sadly|i am afraid",),
    Sign.ASKING: (
        r"(?:is|are|does|did|will|should|was) (?:there|it|this|that|the|anyone|everyone|he|she|they)",
        r"(?:are|do|did|should|shall|will|would|can|could|am|have|may) (?:i|we|you)",
        r"who|what|where|why|how|which|when (?:is|do|does|should|will|are|can)|anyone (?:need|want|know|else|have)",
        r"(?:want|need) (?:me|us|anything)|any (?:idea|word|chance)",
    ),
    Sign.ASKED: (r"\?",),
    Sign.BUT: (r"but|though|however|although|except",),
    Sign.SO: (r"so|anyway",),
    Sign.AND: (r"and|then|plus",),
    Sign.COMMA: (r",",),
    Sign.FILLER: (
        rf"sir|maam|ma am|sarge|cap|boss|please|{RANK}|hi|hey|hello|good morning|just|now|actually|oh|ugh|all|also|too",
        r"still|update|correction|change of plans|after all|guys|man|well|this is|as ordered|pov|um|uh|lol|damn|wow",
        r"everyone|(?:id|badge) (?:is )?\d+|\d+ is my badge|(?:e|m|l|t)\d\d?\d?|as of|sheriff|siree|indeed|good buddy"
        r"|obviously|might as well|homicide|narcotics|cid|swat|traffic division|ducking",
        r"(?:\d\d? (?:st|nd|rd|th) )?(?:district|precinct)(?= ,|$)|[a-f] platoon|(?:motor|sector|post) \d+",
        r"(?:oh|ohh|omg|ah|aw|oh god) no(?: no)*|no no no|no way(?= ,|$)",
        r"(?:disregard|ignore|scratch|cancel) (?:my|that|the) (?:last |earlier )?no|changed my (?:answer|mind)",
        r"\d\d? (?:adam|baker|boy|charlie|david|edward|frank|king|lincoln|sam) \d{1,3}|v , r",
        r"(?:patrol )?(?:squad|shift) [a-f]|[a-f] (?:squad|shift)|patrol(?: division)?|k9(?:-\d+)?",
        r"(?:unit|car|engine|ladder|truck|medic|rescue|badge|star|shield|battalion|batt|tanker|brush|squad|dispatcher"
        r"|deputy|adam|baker|charlie|david|edward|frank|lincoln|sam|king|county|ems|#) (?:# )?\d{1,5}",
    ),
    Sign.ERRAND: (
        r"(?:sorry )?(?:i )?(?:missed|just saw|slept through) (?:this|the (?:first )?(?:text|call|page|message))"
        r"|(?:as long|for as long) as (?:you need(?: me)?|needed|it takes)|if anything changes|(?:forgive"
        r"|excuse) the late \w+",
        r"(?:i )?(?:will |can )?ride (?:my \w+|with \w+|along|backseat)|directly|asap|as (?:soon|fast|quick"
        r"|quickly) as (?:possible|i can)|shortly|soon|right (?:now|away)|immediately",
        r"sorry (?:for|about) the (?:delay|late \w+|wait)|(?:but )?(?:may|might) be (?:a (?:bit|little) )?slow"
        r"|not sure how long(?: it will take)?|(?:i )?(?:got|found) a (?:baby)?sitter|(?:i )?have not been drinking"
        r"|(?:if|as fast as) the (?:lights|roads) (?:cooperate|allow)|per (?:maps|waze|gps)|quick shower(?: first)?"
        r"|need the hour|(?:i )?have not had (?:anything to drink|a drop)(?: tonight)?"
        r"|(?:i )?can not stay (?:past|long|after) ?\w*|not all heroes|(?:just )?let me (?:find|get|grab) my \w+"
        r"|stopping for (?:gas|coffee|fuel)",
        r"on time|in a (?:few|bit|min|sec|jiffy)(?: min)?|a few min|from home|i am (?:up|awake)|(?:just )?woke up"
        r"|sick of (?:this|the) \w+",
        r"(?:i am )?(?:ready|good)(?: to (?:go|roll|work))|(?:i am )?ready|(?:i )?was (?:asleep|sleeping"
        r"|in the shower)",
        r"(?:i am |(?:i )?(?:just )?(?:need to|have to|got to|will) |let me |after i |as soon as i )?"
        rf"(?:(?:get(?:ting)?|grab(?:bing)?|load(?:ing)?|bring(?:ing)?|pack(?:ing)?|pick(?:ing)? up) {_THINGS}"
        r"|get(?:ting)? (?:dressed|ready|up|changed|in the (?:car|truck))|(?:suit|gear|load)(?:ing|ed)? up"
        r"|shower(?:ing)?"
        r"|drop(?:ping)? (?:off )?(?:my |the )?(?:kids?|son|daughter|baby)(?: off)?)(?: first)?",
        rf"with {_THINGS}|(?:i am )?running (?:a (?:bit|little) )?(?:late|behind)|(?:heavy |bad |stuck in )?traffic",
        r"(?:i am )?driving|not far|(?:i )?(?:live |am )?\d\d? (?:miles|blocks)(?: out| away)?"
        r"|(?:may|might|will) be a (?:bit|little) late",
        r"(?:gps|maps|waze) (?:says|shows|has me at)|(?:it )?(?:should |will )?takes?(?: me)?(?= \d| about| an? h)"
        r"|(?:i )?(?:will|should) be(?= \d| about)",
        r"i am(?= (?:\d|about|like|\w+ (?:min|hour)))|(?:already )?in the (?:car|truck)|no need to (?:call"
        r"|text)(?: me)?"
        r"|can not (?:wait|sleep|believe it)|(?:it )?will not be long|say no more|no idea how long|see you soon",
        r"(?:the )?roads are (?:bad|icy|slick|slow|a mess)"
        r"|(?:depending on|with) (?:the )?(?:\w+ )?(?:roads?|traffic|weather|detour|lights|ice|water|trains?)"
        r"|no (?:issues?|trouble|traffic|damage)(?: here| at all)?|(?:nobody|no one) (?:is |was )?hurt(?: here)?"
        r"|(?:i am |i was |was )?supposed to be (?:on \w+|off|my day off)|(?:was|not) (?:sick|out of town)(?: anymore)?"
        r"|no (?:sitter|babysitter) needed|(?:i am )?off (?:duty|today|tonight)(?= but)|(?:right )?about the corner",
        r"(?:(?:the )?\w+ is (?:closed|out|flooded) (?:so |, )?)?(?:i am )?(?:taking|going) the (?:long|back) way",
        r"(?:(?:taking|via|on|passing) )?(?:route|rt|highway|hwy|exit) \d+",
        r"(?:i )?will be (?:a (?:bit|little|few min) )?late|if (?:needed|need be|that helps|anyone needs \w+)",
        r"(?:let me know |call(?: me| my cell)? )if (?:you|anyone) needs?(?: me| anything)?(?: picked up)?",
        r"(?:(?:i )?(?:will|can) not (?:be able to )?(?:text|talk|call))|to get (?:dressed|there|in)|drive in"
        r"|there goes my \w+(?: off)?|\d of us|(?:i )?will text (?:here|you)(?: when i (?:get there|arrive))?",
        # A ride that they offer.
        r"(?:i )?(?:can|will) (?:give (?!me)(?:\w+ ){1,2}a (?:ride|lift)|pick (?:up (?!me)\w+|(?!me)\w+ up))"
        r"|(?:i am )?picking (?:up \w+|(?!me)\w+ up)|(?:who|that) needs (?:a ride|one)",
    ),
}

PHRASES = tuple(
    (sign, re.compile(rf"(?:{pattern})(?= |$)"))
    for language in (_PATTERNS, SPANISH)
    for sign, patterns in language.items()
    for pattern in patterns
)
