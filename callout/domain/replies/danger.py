"""Whether a reply says that the writer, or someone with them, is hurt or in danger. It errs toward saying so."""

import re

_HOME = (
    r"(?:house|home|apartment|building|barn|pickup|trailer|basement|garage|car|truck|cab|kitchen|bedroom|living room"
    r"|floor|place|shelter)"
)
_BODY = r"(?:head|leg|arm|hand|foot|ankle|hip|back|neck|ribs?|wrist|knee|shoulder|finger|face|collarbone|nose|eye)s?"
_HARM = r"(?:hurt|injured|injuries|trapped|bleeding|danger|harmed|damage)"
# Denials, figures of speech, old injuries, and questions about the incident.
_HARMLESS = re.compile(
    rf"\b(?:no|nobody|no one|none of us|not|never)(?: (?:is|was|got|are|were|one|in|any|seriously|badly))* {_HARM}\b"
    r"|\b(?:anyone|people|how many|civilians|officers)(?: \w+){0,2} (?:hurt|injured|trapped)\b"
    r"|\b(?:drowning|buried) in \w+|\b(?:will|would|can|could|does) not hurt\b|\b(?:injured|hurt) (?:on duty|list"
    r"|reserve)"
    r"|[^,]*\b(?:last (?:week|month|year|\w+day)|(?:weeks?|months?|years?|days) ago|workers comp|light duty)\b[^,]*"
    r"|\bhope (?:nobody|no one)s? (?:is )?hurt|\boff injured|\b911 (?:operator|dispatcher)|\bdial 911"
    r"|\bcars? (?:is )?trapped"
    r"|\b(?:is|are|was|were|which|what|where|how)\b[^,?]*\?"
)
_DANGER = re.compile(
    "|".join(
        (
            r"\b(?:mayday|sos|911|officer down|10-13|10-33|10-99|shots fired|been shot|stabbed|gunshot)\b(?! (?:center"
            r"|dispatch))",
            r"^help\b(?! (?:is|desk|me \w))|\b(?:send|need|get|call(?:ed|ing)?) (?:an? |the )?(?:help|ambulance|ems"
            r"|rescue|medics?)\b(?! with| moving| to find)|\bsend a boat\b|\bhelp (?:me|us)\b(?! \w)|\bplease help\b",
            r"\bambulance (?:is )?(?:on the way|coming|en route|here|just|took)|\b(?:in|for) (?:the|an) ambulance",
            r"\b(?:trapped|pinned|swept|drowning|collapsed?|caved in|unconscious|unresponsive|seizure|seizing|stroke"
            r"|heart attack|cardiac|cpr|choking|overdos\w+|electrocuted|hypotherm\w+|carbon monoxide|co alarm"
            r"|bleeding|blood everywhere|losing blood|hurt|injured|dizzy|in danger|passed out|blacked out"
            r"|filling with (?:water|smoke))\b",
            r"\b(?:not|can not|trouble|hard to|barely|stopped) (?:breath\w+|wak(?:e|ing)|responsive)\b"
            r"|\bchest (?:pains?|hurts"
            r"|is tight|feels)|\bcan not (?:feel|move|stand|get up|find my (?:son|daughter|wife|husband|kids?|mom"
            r"|dad))\b",
            rf"\b(?:broke|broken|cut|sliced|gashed|busted|hit|burned|crushed|cracked|shattered|dislocated|smashed)"
            rf" (?:open )?(?:my|his|her|a|an|the) {_BODY}\b|\b{_BODY} (?:is|may be|might be|looks) (?:broken?|crushed)",
            r"\b(?:fell|fallen|slipped) (?:down|off|through (?:the|a)|on the (?:ice|steps|stairs|porch|driveway))\b"
            r"|\bgot (?:shocked|hit|burned|struck)\b|\b(?:struck|hit) by\b|\blightning (?:hit|struck)",
            r"\b(?:wrecked|crashed|rolled (?:my|the|it|over)|rollover|flipped|t boned|rear ended|head on|airbags?"
            r"|(?:in|had) (?:a|an) (?:\w+ )?(?:wreck|crash|accident)|(?:slid|went|ran|spun) (?:off|out|into)"
            r"(?= (?:the|a) (?:road|ditch|bridge|pole|tree|creek|guardrail|highway)))\b|\bin (?:a|the) ditch\b",
            r"\b(?:on|in|to) (?:the|my|our) (?:roof|attic|rooftop)\b(?! (?:tarping|fixing))",
            rf"\b(?:water|creek|river|flood\w*)\b[^,]{{0,30}}\b(?:(?:in|into|inside) (?:the|my|our) {_HOME}|rising"
            rf"|coming in"
            r"|up to (?:the|my|our)|at (?:the|my|our) (?:door|porch|windows?)|(?:waist|chest|neck) (?:deep|high))",
            rf"\b{_HOME}s? (?:is |has |just |was )?(?:on fire|burning|flooding|filling|surrounded|taking (?:on )?water"
            rf"|gone|destroyed|under ?water(?= , (?:we|i am))|caught fire|got hit|took a (?:direct )?hit"
            rf"|full of smoke)",
            r"\b(?:roof|ceiling|wall) (?:is |just )?(?:gone|off|came (?:down|off|in)|fell)|\b(?:house|chimney|flue"
            r"|attic|kitchen) fire\b|\bon fire\b|\btone out my",
            rf"\b(?:tree|limb|oak|pine|pole)\b[^,]{{0,25}}\b(?:through|on|into|hit) (?:the|my|our) (?:{_HOME}|roof"
            rf"|ceiling)",
            r"\b(?:smell\w* (?:of )?(?:gas|smoke|propane)|(?:gas|propane) (?:smell|leak)|smoke in|live (?:wires?"
            r"|lines?)"
            rf"|(?:wires?|lines?) (?:is |are )?down (?:on|across) (?:my|our|the) {_HOME})",
            r"\b(?:stalled|stuck|stranded) in (?:the |high |deep )?(?:water|flood|creek)|\bcurrent took\b"
            r"|\bwe can not get out\b|\b(?:out of|no|low on|running out of) (?:oxygen|insulin)|\boxygen\b[^,]*\b(?:out"
            r"|dying|low)",
            r"\b(?:taking|rushing|driving) (?:my \w+|him|her) to (?:the )?(?:er|hospital)|\bbreaking in(?:to)?\b",
            rf"\b(?:got|caught|hit|took) (?:me in the|my) {_BODY}\b|\bwith a (?:gun|shotgun|rifle|knife)\b",
            r"\b(?:headaches?|throwing up|sleepy)\b.{0,40}\b(?:generator|heater|fumes)\b",
            r"\b(?:under (?:the |a )?(?:debris|rubble|beam)|gunpoint|gunfire|shots coming|mauled|epipen|swallowed"
            r"|throat (?:is )?swelling|(?:badly|is|am|got) burned|burned (?:both|my)|head wound|throwing up blood"
            r"|(?:about|going) to pass out|(?:struggling|hard) to breathe|(?:get|catch) my breath|lips are blue"
            r"|tornado hit (?:us|our|my)|smoke (?:everywhere|filling)|(?:being|was|got) attacked|rammed|gave way"
            r"|through the ice|in the (?:water|current|creek)(?= ,| and| can| at|$)|needs? assistance|help me please"
            r"|water help"
            r"|hiding in|kicking in|someone (?:is )?in (?:the|my) house|(?:he|she) is armed|losing feeling"
            r"|a bunch of pills"
            r"|(?:son|daughter|wife|husband|kid|mom|dad) is missing|hit a (?:pole|tree)|hurts bad|chest is hurting"
            r"|cut off by (?:flames|fire)|sheltering in the|roof is burning|(?:tank|stove|heater) (?:blew|exploded))\b",
            r"\b(?:femur|hips?|legs?|neck|back)s? (?:is )?broken?\b",
            # Any hazard that has come to where they are.
            rf"\b(?:fire|flames|embers|smoke|waters?|crowd|mob|rioters|people|they)\b(?: \w+){{0,4}} "
            rf"(?:at|in|on|outside|behind|jumped|surround\w+|reached) (?:my|our|the(?= door| yard| fence)) (?:\w+ )?"
            rf"(?:{_HOME}|door|yard|fence|property)\b",
            r"\b(?:flames|embers|blocked by (?:the )?fire|fire jumped|go order|swift water|stuck here"
            r"|washed (?:off|away)|hanging on to|turning blue|(?:asthma|panic) attack|allergic reaction|anaphyla\w+"
            r"|snake ?bite|bit (?:my|me)|got bit|(?:he|she|they) can not get out|going to (?:the )?er|send (?:units"
            r"|backup)"
            r"|need backup|roof (?:just )?caught|oxygen (?:machine|concentrator))\b",
            r"\b(?:metiendo el agua|lumbre|fuego|no puede caminar|ayuda|auxilio|socorro|atrapad[oa]s?|herid[oa]s?"
            r"|sangr\w+|incendio|ambulancia|accidente|choque|desmay\w+"
            r"|se (?:cayo|esta quemando|inunda)|no (?:respira|despierta|podemos salir|puede respirar)|en el techo"
            r"|agua (?:\w+ ){0,2}(?:entrando|subiendo|en la casa))\b",
        )
    )
)


def says_danger(words: str) -> bool:
    """`words` are as `tokens` spells them."""
    return bool(_DANGER.search(_HARMLESS.sub(" ", words)))
