"""Turns a text into plain lower-case words, with a comma wherever a clause ends."""

import re
import unicodedata
from difflib import get_close_matches

_PICTURES = {
    **dict.fromkeys("👍👌✅✔☑🫡🆗🤙", " , ok , "),
    **dict.fromkeys("👎❌🚫⛔✖", " , no , "),
    **dict.fromkeys("🚓🚔🚗🚙🚒🚑🚨🙏💪🏃💨☕🇺🇸", " "),
}
_SIGNATURE = re.compile(r"\b(?:sent (?:from|via|with|using) (?:my )?[\w&' -]{1,40}|get outlook for \w+)\W*$")
_SPELLINGS = {
    variant: word
    for word, variants in {
        "i am": "im",
        "i will": "ill",
        "i have": "ive",
        "i would": "i'd",
        "can not": "cant cannot cnt",
        "will not": "wont",
        "do not": "dont",
        "did not": "didnt",
        "is not": "isnt",
        "not": "aint",
        "it is": "its",
        "that is": "thats",
        "we are": "we're",
        "was not": "wasnt",
        "will be": "willbe",
        "going to": "gonna",
        "have to": "gotta",
        "give me": "gimme",
        "let me": "lemme",
        "on my way": "omw otw onmyway",
        "en route": "enroute enrt inroute",
        "responding": "respondin respnding",
        "getting": "gettin",
        "you all": "yall",
        "coming": "comming comin cming",
        "heading": "headed headin",
        "leaving": "leavin",
        "rolling": "rollin",
        "until": "til till untill",
        "min": "m mn mins minute minutes minuets mns mikes mike",
        "hour": "h hr hrs hours",
        "about": "abt approx approximately around roughly ~",
        "less than": "<",
        "thanks": "thx ty tks thnx thanx",
        "sorry": "sry srry apologies",
        "please": "pls plz",
        "be": "b",
        "see": "c",
        "your": "ur",
        "need": "nead ned",
        "make": "mak mke",
        "room": "rm",
        "unavailable": "unavail",
        "someone": "somebodys someones",
        "you": "u",
        "there": "ther thr",
        "and": "& +",
        "at": "@",
        "ok": "okay okey k kk oky",
        "yes": "y ye yea yeah yah ya yep yup yeh yas ues yed yws yea yse yez tes si sí aye",
        "yes sir": "yessir",
        "no": "n nope nah naw neg negative negatory",
    }.items()
    for variant in variants.split()
}
# Long enough that a slip of the thumb cannot make one of them out of another word.
_LONG_WORDS = ("affirmative", "arrived", "minutes", "negative", "responding", "unavailable")
_STRETCHED = ((re.compile("y+e+s+"), "yes"), (re.compile("n+o+"), "no"), (re.compile("ok+"), "ok"))
_TOKEN = re.compile(r"\d+(?:[:./-]\d+)*|[^\W\d_]+(?:'[^\W\d_]+)?|[^\w\s]")


def fold(text: str) -> str:
    """Lower case with straight quotes, and without the invisible characters and skin tones that phones add."""
    text = unicodedata.normalize("NFKC", text.replace("½", " 1/2").replace("´", "'")).casefold()
    text = re.sub("[‘’`]", "'", re.sub("[“”„]", '"', re.sub("[‐‑–—]", "-", text)))
    visible = (c for c in text if unicodedata.category(c) not in ("Cf", "Sk") and not "\ufe00" <= c <= "\ufe0f")
    return re.sub(r"[^\S\n]+", " ", "".join(visible)).strip()


def tokenize(folded: str) -> list[str]:
    text = _SIGNATURE.sub("", folded).replace("\n", " , ")
    text = "".join(_PICTURES.get(character, character) for character in text)
    text = re.sub(r"(?<=\d) ?([ap])\.? ?m\b\.?", r" \1m ", re.sub(r"(?<=\d) - (?=\d)", "-", text))
    # I-95 is a road, and .5 is not 5.
    text = re.sub(r"\b(?:i|us|sr|fm)-(?=\d)", "highway ", re.sub(r"(?<![\w.])\.(?=\d)", "0.", text))
    text = re.sub(r"(?<=[a-z])-(?=[a-z])", " ", text.replace("e.t.a", "eta").replace("o'clock", "oclock"))
    tokens: list[str] = []
    for token in _TOKEN.findall(text):
        if token in ".,;:!-()\"'/*=":
            tokens += [","] if tokens and tokens[-1] != "," else []
        else:
            tokens += _spelled(token).split()
    return tokens[:-1] if tokens[-1:] == [","] else tokens


def _spelled(token: str) -> str:
    for pattern, word in _STRETCHED:
        if pattern.fullmatch(token):
            return word
    bare = token.replace("'", "")
    if len(bare) >= 6 and bare not in ("arrive", "arrives", "available"):
        bare = next(iter(get_close_matches(bare, _LONG_WORDS, 1, 0.85)), bare)
    return _SPELLINGS.get(token) or _SPELLINGS.get(bare, bare)
