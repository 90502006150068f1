"""Whether a reply says that the number no longer reaches the person whom we asked for."""

import re

from callout.domain.replies.spelling import word_frequencies

_NUMBER = r"(?:(?:phone |cell )?(?:number|numbr|numer|nmbr|num|numero|#)|phone|cell|line)"
_STAFF = (
    r"(?:police(?: ?(?:officer|man|woman))?|cops?|officers?|deputy|deputies|fire ?(?:fighter|man|men)|first responder"
    r"|employees?|staff|law enforcement|emt|sheriff|policia|oficial|bombero)"
)
_AGENCY = (
    r"(?:you|you all|you people|the (?:police|fire|sheriffs?|city|county|department|pd)|any \w+|\w+ (?:pd|police))"
)
_SAYS_SO = re.compile(
    "|".join(
        (
            r"\b(?:w?rong|worng|wrng|bad|incorrect|mistake) (?:phone )?(?:number|numbr|numer|nmbr|num|numero|#|no)(?= "
            r"|$)",
            r"\b(?:you(?: all| guys)?(?: have)?(?: got| reached| are texting)?|got|went to|texting|this is) the wrong"
            r" (?:person|guy|dude|lady|girl|man|woman|phone|one|digits|contact|individual|recipient)\b",
            rf"\b(?:not|no longer) (?:his|her|their|(?!my |a |the |your |by |on )\w+(?: \w+s)?(?<=s)) {_NUMBER}(?= |$)",
            rf"\b(?:does not|no longer) (?:have|has|use|uses|own|owns) this {_NUMBER}",
            rf"\b(?:just |recently )got this {_NUMBER}(?= |$)|\bi (?:got|have had) this {_NUMBER} (?:last|in|for|a|\d)",
            rf"\b(?:had|owned|owner of) this {_NUMBER}",
            rf"\b{_NUMBER} (?:was |has been |got |is )?(?:reassigned|recycled|belongs to|no longer belongs"
            rf"|no longer his)",
            rf"\b(?:he|she) (?:has a (?:new|different)|changed (?:his|her)|got a new|gave up this) {_NUMBER}",
            rf"\b(?:i am|this is|def|definitely|,) (?:and )?(?:\w+ )?not (?:a|an|one of your|with the"
            rf"|your) (?:{_STAFF}|guy)\b"
            r"(?! (?:anymore|any more|yet|until))|^not your (?:guy|officer|deputy)",
            rf"\b(?:never|nobody here|no one here) (?:been |worked |works )(?:with |for |at |a |an )(?:{_AGENCY}"
            rf"|{_STAFF})",
            r"\b(?:nobody|no one|no \w+) (?:here )?(?:by|with) that name|\bmust (?:want|be looking for) someone else",
            r"\bi do not work for (?:you|the \w+)\b(?!.*(?:anymore|any more))|\bnothing to do with (?:the |\w+ )(?:pd"
            r"|police)",
            r"\bthis is (?:a|my) (?:\w+ ){0,4}(?:daughters|sons|olds|childs|kids|business|shops|delivery) (?:phone"
            r"|line|number)",
            rf"\bi (?:am )?not no {_STAFF}|\bnot (?:in|with) (?:the|your) (?:police|fire|department|agency)\b(?! any)"
            r"|\bnot who you (?:think|are looking)|\b(?:last|previous|old|former) owner(?= of this (?:n|ph)|s? ,|$)"
            r"|\b(?:that is|it is) not me$",
            r"\bmeant (?:to send )?this (?:to|for) someone else"
            r"|\bdo not work for any\b|\b(?:check|fix|update) your (?:number|list|records)\b|\bnew (?:phone"
            r"|number) , (?:she|he) is",
            rf"^(?:sorry , |no , )?(?:wrong (?:person|guy)|not an? {_STAFF})(?= ,|$| sorry)(?<!^sorry , wrong person)",
            rf"\b(?:no|not) (?:\w+ ){{1,2}}at this number|\b(?:someone|somebody) (?:elses? )?old number"
            rf"|\bhad the number before"
            rf"|\bcarrier gave me this|\b(?:must have|has) changed (?:his |her )?numbers?"
            rf"|\bnot an? {_STAFF}s {_NUMBER}",
            r"\breached me in error|\bwrong contact\b|\bnot who(?:ever)? you are (?:looking|trying)"
            r"|\bmeant to text someone else|\byou have texted the wrong"
            r"|\bi am (?:just )?a (?:random )?civilian\b(?! \w)"
            r"|\bdo not work there and never|\bthis is my (?:phone|number) now\b(?<!^this is my number now)"
            rf"|\b(?:i am|this is) not {_STAFF} \w+",
            r"\bnew (?:phone|number) (?:, )?who (?:dis|this|is this)|\byou have reached a\b",
            r"\b(?:numero (?:equivocado|incorrecto)|equivocado de numero|se (?:equivoc\w+|confund\w+)|no soy (?:un "
            r"|el )?"
            rf"{_STAFF}|ya no (?:es su|tiene este) (?:numero|telefono)|aqui no vive)",
        )
    )
)
_NO_SUCH_NAME = re.compile(r"\bthere is no ([a-z]+) here$|\b(?:have|got) the wrong ([a-z]+)(?= ,|$)")
# An officer's own slip, or a word about some other number.
_OWN_SLIP = re.compile(
    r"\b(?:i (?:typed|sent|texted|hit|pressed|gave|dialed|called|put)|typed|(?<!you )meant|oops|was for|my bad"
    r"|ignore that"
    r"|wrong number for|not (?:a|the) wrong|is the right|my new (?:number|cell)|new number is)\b"
)


def says_wrong_number(words: str) -> bool:
    """`words` are as `tokens` spells them."""
    nobody = _NO_SUCH_NAME.search(words)
    # The lists of everyday words hold no names.
    is_a_name = nobody is not None and (nobody[1] or nobody[2]) not in word_frequencies()
    return bool(is_a_name or _SAYS_SO.search(words)) and not _OWN_SLIP.search(words)
