"""One spelling for each word. A word that has another meaning is rewritten only where its neighbors rule that out."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from rapidfuzz.distance import OSA

_SPELLINGS = {
    variant: word
    for word, variants in {
        "i am": "im iam",
        "i will": "i'll",
        "i have": "ive",
        "i would": "i'd",
        "can not": "cant cannot cnt cnat cannt cabt csnt cany canr",
        "will not": "wont",
        "do not": "dont",
        "does not": "doesnt",
        "did not": "didnt",
        "is not": "isnt",
        "are not": "arent",
        "have not": "havent",
        "could not": "couldnt",
        "would not": "wouldnt",
        "was not": "wasnt werent",
        "not": "aint",
        "it is": "its",
        "that is": "thats",
        "there is": "theres",
        "he is": "hes",
        "she is": "shes",
        "they are": "theyre",
        "you are": "youre",
        "you have": "youve",
        "we are": "we're",
        "we will": "we'll",
        "what is": "whats",
        "where is": "wheres",
        "who is": "whos",
        "will be": "willbe",
        "going to": "gonna gona",
        "have to": "gotta hafta",
        "give me": "gimme",
        "let me": "lemme",
        "on my way": "omw otw onmyway omww omy",
        "en route": "enroute enrt inroute enrte enr",
        "getting": "gettin",
        "going": "goin",
        "give": "giv",
        "vacation": "vaca",
        "arrived": "arrvd",
        "working": "workin wrking",
        "responding": "resp",
        "out of": "outta outa",
        "available": "avail",
        "week": "wk",
        "over": "ovr",
        "here": "hre",
        "ride": "ryde",
        "pick": "pik",
        "just": "jus jst",
        "received": "recd rcvd",
        "precinct": "pct",
        "aqui": "aki",
        "maam": "mam",
        "you all": "yall",
        "coming": "comming comin cming cmg",
        "heading": "headed headin hdg heding",
        "leaving": "leavin lvg",
        "rolling": "rollin",
        "until": "til till untill",
        "min": "mins minute minutes minuets mns mikes minutos minuto",
        "hour": "hours hrs horas",
        "about": "abt approx approximately around roughly bout",
        "thanks": "thx ty tks thnx thanx gracias",
        "sorry": "sry srry sory apologies perdon disculpe",
        "please": "pls plz",
        "maybe": "mayb mabye mebbe quizas",
        "probably": "prolly probly",
        "tonight": "tonite 2nite",
        "tomorrow": "tmrw tmr tomorow tomm 2moro 2morrow manana",
        "night": "nite",
        "through": "thru",
        "because": "cuz bc cause cos coz porque",
        "but": "pero",
        "your": "ur",
        "need": "nead",
        "make": "mak mke",
        "room": "rm",
        "right now": "rn",
        "everyone": "everybody",
        "the": "teh",
        "sick": "sik",
        "station": "sta stn",
        "unavailable": "unavail",
        "someone": "somebody somebodys someones",
        "anyone": "anybody",
        "you": "u",
        "there": "ther thr",
        "and": "& +",
        "at": "@",
        "ok": "okay okey kk oky",
        "yes": "yws yse yez ues yed yss yeds yeas",
        "yeah": "yea yah yep yup yeh yeap aye yeppers",
        "yes sir": "yessir yessiree yesir",
        "nope": "nah naw",
        "negative": "neg negatory",
    }.items()
    for variant in variants.split()
}
_STRETCHED = (
    (re.compile("y+e+s+"), "yes"),
    (re.compile("n+[o0]+"), "no"),
    (re.compile("ok+"), "ok"),
    (re.compile("ye+a+h+"), "yeah"),
    (re.compile("her+e+"), "here"),
    (re.compile("ou+t+"), "out"),
)
_CORRECTED = (
    *("affirmative", "arrived", "available", "coming", "enroute", "heading", "here", "leaving", "make", "minutes"),
    *("leave", "negative", "responding", "ride", "rolling", "route", "sorry", "station", "there", "town", "unable"),
    *("unavailable", "vacation", "tonight", "training", "headquarters", "checking", "able", "come", "scene"),
    *("headed", "home", "released", "dressed", "right", "road", "someone", "babysitter", "country", "state", "walked"),
    *(
        "straight",
        "nope",
        "house",
        "going",
        "driving",
        "hospital",
        "surgery",
        "ambulance",
        "working",
        "kids",
        "shift",
        "duty",
        "report",
        "llegue",
    ),
)

_PHRASES = [
    phrase.split()
    for phrase in (
        *("on my way", "on the way", "heading in", "headed in", "leaving now", "be there", "yes sir", "no sir"),
        *("cant make it", "cannot make it", "wont make it", "cant come", "cannot come", "not coming", "gonna make it"),
        *("out of town", "out of state", "need a ride", "yes chief", "no chief"),
    )
]
# These change the sense, so they are taken as typed.
_NEVER_SLIPS = frozenset(
    re.split(
        " ",
        "can cat want went won no not now on in it is of off or our put out here where three he we me by my may the "
        "they thy a as at was need needs needed made makes comes came home some heading headed leaving ride rides side "
        "yet eyes so go to do how nor note knot air",
    )
)
# The rows of a keyboard, eleven places apart.
_KEYS = "qwertyuiop asdfghjkl  zxcvbnm"

_OPENS, _CLOSES = r"(?:^|(?<=[,?] ))", r"(?= ,|$)"
_COUNT = r"(\d|\b(?:five|ten|fifteen|twenty|thirty|forty|fifty|an|one|two|half|couple))"
_SPANISH_NUMBERS = {
    "cinco": 5,
    "diez": 10,
    "quince": 15,
    "veinte": 20,
    "veinticinco": 25,
    "treinta": 30,
    "cuarenta": 40,
}
_IN_CONTEXT = tuple(
    (re.compile(pattern), words)
    for pattern, words in (
        # What a phone writes out when its owner dictates.
        (r" (?:comma|exclamation (?:point|mark)|full stop|new line)\b| period(?= |$)| send(?: it| message)?$", " ,"),
        (r"^(?:(?:hey |ok )?(?:siri|google) (?:, )?)?(?:tell them|reply|respond|say)(?= (?:yes|no) (?:i|,) )", ""),
        (r"^(?:hey |ok )?(?:siri|google) (?:, )?(?:tell them|reply|text(?: back)?)(?= (?:yes|no|here)\b)", ""),
        (r"\be t a\b", "eta"),
        (r"^ten for\b", "10-4"),
        (r"\bten seventy six\b|\boscar mike\b", "10-76"),
        (r"\bten twenty three\b", "10-23"),
        (r"\bten forty two\b", "10-42"),
        (r"\btin(?= min)", "ten"),
        (r"(?<=\bbe )three(?= in )", "there"),
        (r"(?<=ing )oit\b|^oit$", "out"),
        (r"^tell (?:them|(?:the )?(?:chief|lt|sarge|sergeant|captain|cap|command))(?: that)? (?=i )", ""),
        (r"\bun cuarto de hora\b", "15 min"),
        (r"\bcan t\b", "can not"),
        (r"\bw(?= [a-z]{3})", "with"),
        (r"\b(?:rite|write)(?= (?:there|now|over|in)\b)", "right"),
        (r"(?<=able )2\b|\b2(?= (?:come|go|make)\b)", "to"),
        (r"\b([1-9])o\b", r"\g<1>0"),
        (r"\b(?:3/4|three quarters)(?: of)?(?: an)? hour\b", "45 min"),
        (r"^know(?= i can not| i will not)", "no"),
        (r"\b(twen|thir|for|fif) tea\b", r"\1ty"),
        (r" question mark\b", " ?"),
        (
            r"\bill(?= (?:be|b|come|head|make|get|need|have|see|take|bring|grab|go|report|respond|do|try|let)\b)",
            "i will",
        ),
        (r"\b(?:fixing|fixin|finna|getting ready) to\b", "about to"),
        (r"\bb(?= (?:there|right|in|able|about)\b)", "be"),
        (r"\bc(?= (?:you|ya)\b)", "see"),
        (r"(?<=see )ya\b", "you"),
        (r"(?<=\bbe )(?:their|they are)\b", "there"),
        (rf"{_COUNT} (?:m|mn|mike|minuet|mints|m[iuoj][nm]s?|mis)\b", r"\1 min"),
        (rf"{_COUNT} (?:h|hr)\b", r"\1 hour"),
        (r"~ (?=\d)", "about "),
        (r"< (?=\d)", "less than "),
        (r"\b(?:in|on|and|an|n|en|un) (?:rout|root|rt|rte|route)\b(?! \d+\b(?! min))", "en route"),
        (r"\b(on (?:my|the)) (?:wa[tuhg]|wy|wya|wsy|eay|qay|easy|weigh|whey|waay+|wayy+)\b", r"\1 way"),
        (r"\b(that|your) (?:weigh|wat|wau)\b|\bthataway\b", "that way"),
        (r"\b(?:can|will) (?:knot|nit)\b", "can not"),
        (r"\bun (able|available)\b", r"un\1"),
        (r"\bhead quarters\b", "headquarters"),
        (r"(?:(?<=^i am )|(?<=^just got ))hear(?=$| at the| now)|^hear(?= at the| now)", "here"),
        (r"^yrs(?= \d| ,|$| on )", "yes"),
        (r"\b(\d\d?)/(\d\d) min\b", r"\1 to \2 min"),
        (r"\b(?:a )?quarter (?:past|after) (\d\d?)\b", r"\1:15"),
        (r"\bhalf past (\d\d?)\b", r"\1:30"),
        (
            r"\b(?:om|in|o|an) my way\b(?! of)|\bon (?:me|mt|mu|ny|m|may|mi) way\b|\bonmy way\b|\bon myway\b",
            "on my way",
        ),
        (r"(?<=need a )(?:rode|rid|rude|rife|right)(?= ,|$| to the station| in$)", "ride"),
        (r"\b(?:media hora)\b", "half hour"),
        (r"\b(?:una )?hora y media\b", "90 min"),
        (r"\b(?:una|1) hora\b", "1 hour"),
        (r"\bdos hour\b", "2 hour"),
        *((rf"\b{word}\b", str(value)) for word, value in _SPANISH_NUMBERS.items()),
        (r"\b(?:como )?en (?:unos |como )?(?=\d|half)", "in "),
        (r"\b(?:unos|como) (?=\d)", "about "),
        (r"\ba las (?=\d)", "at "),
        (r"\bdespues de las (?=\d)", "after "),
        (rf"{_OPENS}si\b|(?<=tomorrow )si$|(?<=que )si{_CLOSES}|(?<=but )si\b", "yes"),
        (r"^(?:y|ye|tes|yas)\b(?! (?:you|not|r|is|do|did|so|are|can)\b)|(?<=, )y$", "yes"),
        (r"^ya\b(?= ,|$| i | \d| on | ok| sure| be )", "yeah"),
        (r"^n(?= ,|$| sorry| out )", "no"),
        (rf"{_OPENS}k\b(?! ?\d+[a-z])", "ok"),
    )
)


@lru_cache(maxsize=4096)
def _spelled(token: str) -> str:
    for pattern, word in _STRETCHED:
        if pattern.fullmatch(token):
            return word
    bare = token.replace("'", "")
    if known := _SPELLINGS.get(token) or _SPELLINGS.get(bare):
        return known
    if bare.endswith("in") and bare not in word_frequencies() and f"{bare}g" in word_frequencies():
        return f"{bare}g"
    if len(bare) >= 4 and bare == token and bare not in _CORRECTED:
        near = [word for word in _CORRECTED if word[0] == bare[0] and _is_slip(bare, word)]
        if len(near) == 1 and not (bare in word_frequencies() or bare == f"{near[0]}s"):
            return _SPELLINGS.get(near[0], near[0])
    return bare


def _is_slip(typed: str, word: str) -> bool:
    """In a short word, a wrong letter must be beside the right one on the keyboard: "comp" is not "come"."""
    if OSA.distance(typed, word) > 1 + (len(word) > 9):
        return False
    wrong = [(_KEYS.find(a), _KEYS.find(b)) for a, b in zip(typed, word, strict=False) if a != b]
    return len(word) > 5 or len(typed) != len(word) or len(wrong) > 1 or abs(wrong[0][0] - wrong[0][1]) in (1, 10, 11)


@cache
def word_frequencies() -> Mapping[str, float]:
    """The password checker's lists of everyday English serve as a dictionary: "homing" is no slip for "coming".

    They give only ranks, so the frequencies follow Zipf's law.
    """
    from zxcvbn.frequency_lists import FREQUENCY_LISTS

    ranked = (enumerate(FREQUENCY_LISTS[name]) for name in ("english_wikipedia", "us_tv_and_film"))
    return {word: 1 / (14 * (rank + 20)) for words in ranked for rank, word in words}


def _without_slips(tokens: list[str]) -> list[str]:
    """Within a phrase that is otherwise whole, even a real word is a slip: "can't male it"."""
    bare = [token.replace("'", "") for token in tokens]
    for phrase in _PHRASES:
        for at in range(len(bare) - len(phrase) + 1):
            wrong = [n for n, word in enumerate(phrase) if bare[at + n] != word]
            if len(wrong) == 1 and bare[at + wrong[0]] not in _NEVER_SLIPS:
                typed, meant = bare[at + wrong[0]], phrase[wrong[0]]
                if len(typed) > 1 and typed not in _SPELLINGS and _is_slip(typed, meant):
                    tokens[at + wrong[0]] = bare[at + wrong[0]] = meant
    return tokens


def respell(tokens: list[str]) -> str:
    words = " ".join(map(_spelled, _without_slips(tokens)))
    for pattern, replacement in _IN_CONTEXT:
        words = pattern.sub(replacement, words)
    return words
