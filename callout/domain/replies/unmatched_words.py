"""Words that no phrase accounts for, and which of them may stand beside which answer."""

import re

# Any of these may take a yes back, delay it, or make it someone else's.
UNSAFE_BESIDE_YES = re.compile(
    r"\b(?:no|not|never|nobody|none|only|instead|would|could|wish|supposed|normally|usually|almost|meant?|said|told"
    r"|he|she|they|him|her|his|their|tomorrow|tonight|\w+day|week\w*|next|last|morning|afternoon|after|once"
    r"|dr[iau]nk\w*|beers?|wine|whiskey|bar|sober|meds?|pills?|ambien|fever|ill|hurt|broken?|surgery|hospital|er|labor"
    r"|vacation|away|flight|fly\w*|plane|airport|cruise|trip|hotel|states?|miles|far|bed|retired?|quit|leave|off"
    r"|duty|shift|working|job|another|other|different|elsewhere|ride|lift|pick\w*|transport\w*|stranded|stuck|trapped"
    r"|blocked|closed|impassable|evacuat\w+|sitter|babysitter|drill|test|joke|funny|cancel\w*|stop|luck|min|hour)\b|\d"
)

# Any of these may turn a refusal into something else.
UNSAFE_BESIDE_NO = re.compile(
    r"\b(?:already|way|there|route|come|head\w*|leaving|station|duty|shift|working|ride|eta|min|text\w*|messages?"
    r"|call\w*|number|idea|clue|need\w*|meant?|said|stop|then|after|fine|he|she|they|will|can|problem|worry)\b"
)

# Beside a bare "yes", every stray word must be one of these. None can name a place to be or a reason to stay away.
HARMLESS = frozenset(
    re.split(
        r"\s+",
        """a am an and are at be been by do for from get getting go going got have i in is it me my need of on our out
        some the this that to up us we will with you your let letting first quick quickly real right sec second moment
        bring bringing grab grabbing load loading pack packing put putting throw throwing take taking find finding
        finish finishing feed feeding walk walking warm warming start starting make making fill filling stopping
        change changing brush brushing jump jumping hop hopping lock locking wake waking moving
        gear bag vest boots waders pants shoes clothes uniform jacket rain radio flashlight rifle helmet chainsaw
        boat truck car cruiser unit trailer generator tools gas coffee food water donuts snacks dog dogs cat teeth
        extra own personal full whole lights house door keys things stuff everything anything
        happy glad always ready course good great fine cool help needed count dressed ot overtime then
        safe stay everyone""",
    )
)
