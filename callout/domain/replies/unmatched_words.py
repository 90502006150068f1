"""What the words that no phrase accounts for are about, and so which answer they may stand beside."""

import re


def _any_of(words: str) -> re.Pattern[str]:
    """The alternatives are separated by white space. An underscore stands for a space within one."""
    return re.compile(rf"\b(?:{'|'.join(words.split()).replace('_', ' ')})\b")


_DAYS = r"tomorrow (?:mon|tues|wednes|thurs|fri|satur|sun)day next_(?:week\w*|month|shift|time|year) in_the_morning"

# Wherever they stand, the text may not be the officer's own, or not for us.
NOT_FOR_US = _any_of(
    r"""this_is_(?:his|her) (?:his|her)_(?:wife|husband|mom|mother|dad|daughter|son|girlfriend|boyfriend) soy_su
    babe ^honey honey(?=_,|$) hun sweetie sweetheart darling dear love_(?:you|ya) luv miss_you xx+ xoxo mi_amor
    mij[oa] do_not_wait_up (?:was|meant|is)_for_(?:my|someone|him|her) not_(?:meant_)?for_you
    wrong_(?:chat|thread|text|person|window|convo) ^(?:mom|dad|mum|mommy|daddy)_,"""
)
# Wherever they stand, the writer may not be fit to come, or may be working already.
UNFIT = _any_of(
    r"""dr[iau]nk(?:s|ing)?(?!_coffee) beers? wine whiskey bourbon margaritas? bar sober buzzed etoh meds?
    medication pills? ambien nyquil percocet sedated retired (?<!never_)quit on_duty (?:to|on)_a_call
    already_working at_work cervezas? tomando"""
)
# After a yes, any of these may take it back or put it off.
_HINDERS = rf"""{_DAYS}
    not_(?:\w+_){{0,3}}(?:come|coming|make|making|go|going|get|getting|leave|drive|start|able|happen\w*)
    not_(?:\w+_){{0,3}}(?:really|today|tonight|there|work|pass\w*|cross|allowed|cleared|find|have_a|feel\w*|well|promise)
    not(?=_,|$) no_(?:way|one_to|ride|keys|gas) nobody_to meant? fever ill sick puking flu covid hurt broken?
    surgery hospital er labor pregnant vacation flight fly\w* plane airport cruise trip out_of_(?:town|state)
    retired? stranded stuck trapped impassable evacuat\w+ ditch turn(?:ed|ing)_(?:about|back) sitter babysitter
    cancel\w* elsewhere (?:other|another|different)_(?:job|day|time|agency) washed_out snowed_in iced_in flooded_in
    blocked_in died when_(?:i|my|the|it) as_soon_as_(?:my|the|we) after_(?:my|the|work) regular_shift
    not_turn_over leaving_for_(?!the_station|work|h) not_leave_work across_(?:the|my)_(?:lane|road|drive\w*|street)"""
HINDERS = _any_of(_HINDERS)
# These too, except in a motto.
TAKES_BACK_YES = _any_of(
    rf"{_HINDERS} never_\w+ing would could wish normally usually alone joke funny luck swim\w* pigs dreams"
)
# Beside a lone yes, with nothing else to show that they are coming, these are too many as well.
UNSAFE_BESIDE_YES = _any_of(
    r"""he she they him her his their said told tonight week\w* last away far hotel states? bed off duty shift
    working job closed blocked kids baby drill test flooding"""
)
# A ride is mentioned in some way that no phrase knows.
RIDES = _any_of(
    r"ride lift picked_up pick_me transport\w* raite send_(?:a|an|the|someone) get_me grab_me"
    " pickup_list stop_for_me"
)
# What someone speaks of who is getting ready to report.
REPORTING = _any_of(
    r"""bring\w* grab\w* load\w* pack\w* throw\w* feed\w* crate drop\w* stop(?:ping)?_(?:by|for|at) swing\w*
    (?:to_let|letting)_the warm\w* scrap\w* shovel\w* digging chain\w* dress\w* chang(?:e|ing) brush\w* hook\w*
    lock(?:ing|er) fuel\w* gas gear (?:my|go|duty)_bag vest boots waders pants uniforms? clothes jacket radio
    flashlight rifle helmet saws? boats? truck cruiser unit trailer generators? tools coffee
    (?:the|my)_dogs?(?=_,|$) k9 drone atv jeep 4x4 4wd plow tractor turnouts? bunker kit keys station hq
    headquarters staging command ic eoc jail dispatch console channel room door gate lot park\w* report\w* assign\w*
    roads? highway hwy bridge detour street st ave avenue exit \d+_(?:miles?|blocks?) on_foot ot overtime comp 12s
    (?:can|to)_stay shifts? mandatory drill real callout call_out recall sergeant sgt lt chief captain supervisor
    happy_to glad_to whatever_you_need stay_safe be_safe we_are_(?:all_)?(?:fine|ok|good) house_is_(?:fine|ok)
    call_(?:me|my) cell equipment food meals? cots? sleeping_bag overnight passable how_long how_bad need_(?:me|us)
    i_(?:can|will)_(?:cover|work|haul|take|run|help|do|drive) use_me walk\w* trains? subway bus cab\w* uber bike
    passing rain smoke fog parkway freeway interstate \w+bound good_for closures crew rig detours? close(?=_,|$)
    nearby downtown slow\w* lacing windshield ice icy chains weapon district platoon precinct patrol bay key
    power_(?:up|at|on) to_town cut_my_way botas llevo uniforme motosierra equipo"""
)
# After "yes but", only what slows someone down leaves the yes standing.
SLOWS = _any_of(
    r"""slow\w* late traffic detour long_way gas fuel dress\w* uniform clothes gear boots radio locker drop\w*
    stop\w* leave_(?:by|at|in) out_by court while scrap\w* shovel\w* chains icy slick bad roads? first"""
)

# Why someone may be unable. A lone no needs one of these beside any words that we do not know.
REASONS = _any_of(
    r"""kids? child\w* bab(?:y|ies) newborn toddler twins sons? daughters? wife wifes husband husbands spouse mom
    moms mother dad dads father parents? grand\w+ family sitter daycare caregiver custody pregnant labor due
    delivery hospice sick ill flu fever covid strep migraine puking vomiting stomach surgery hospital er icu doctor
    doc doctors chemo procedure recovering cast boot crutches ankle knee shoulder back_is concussion injur\w+ hurt
    broke_(?:my|down) broken medical meds? medication pills? ambien nyquil dr[iau]nk\w* beers? wine whiskey etoh
    vacation leave fmla pto comp duty suspended suspension guard deployed deployment military orders army reserves?
    drill academy training class (?:at|in)_(?:\w+_)?school conference court trial subpoena funeral wedding honeymoon
    graduation working work job shift double timed_out rig offshore hauling county agency task_force rest away
    out_of town state country miles flight plane airport flying cruise camp\w* hunting lake beach cabin trip
    states_over harvest sisters? brothers? in_laws travel\w* visiting abroad hotel roads? street bridge creek
    driveway crossing highway flood\w* water under_?water ice iced snow\w* trees? lines power basement roof house
    damage\w* evacuat\w+ stuck stranded blocked closed washed car truck vehicle cattle cows livestock calving horses
    barn next_(?:time|one) good_luck stay_safe be_safe by_phone sergeant sgt supervisor count_against
    try_(?:me|\w+_\d\S*) borrow (?:call|check_with|put)_me alabama alaska arizona arkansas california colorado
    connecticut delaware florida georgia hawaii idaho illinois indiana iowa kansas kentucky louisiana maine maryland
    massachusetts michigan minnesota mississippi missouri montana nebraska nevada hampshire jersey mexico york
    carolina dakota ohio oklahoma oregon pennsylvania rhode tennessee texas utah vermont virginia washington
    wisconsin wyoming canada vegas cancun europe disney (?:i_am|we_are)_(?:still_|up_|down_|over_|out_)?(?:in|at|on)
    (?:at|in)_(?:\w+_){1,3}in_\w+ \d+_(?:st|nd|rd|th) jury department lejos medicina ando until weeks? days? months?
    \w+day get_off iod college load bronchitis pneumonia nenes estoy_en ninos hij[oa]s? enferm[oa] fiebre trabaj\w+
    fuera viaje agua casa camino"""
)
# Any of these may turn a refusal into something else.
TAKES_BACK_NO = _any_of(
    r"""already_(?:here|there|in|at|on|told|said|answered) (?:on|at)_(?:duty|the_station) no_idea clue meant? cab
    taxi uber almost worry worries your you_are you_have you_did you_left number"""
)
# After HERE or OUT, any of these may mean that it is not so.
TAKES_BACK_TOUR = _any_of(
    rf"""{_DAYS} in_laws shortly asap with_.*_in_(?!the)\w+ not_(?:at_)?(?:the_)?(?:hq|headquarters|station)
    at_my_\w+ at_home my_house in_bed almost soon still_(?:working|on) meant? not_(?:there|here|really|done) town
    sick"""
)
# What someone speaks of at the start or the end of a tour.
ON_A_TOUR = _any_of(
    r"""assign\w* report\w* where want_me need_me command room station bay desk lot inside door console logged ago
    took total hour shift tour night everyone work sleep bed radio keys relieved released turned_in gear\w* wet
    soaked rig restocked relief dry shower nobody no_one else with roads? traffic floor table sign forgot came never
    left safe long back"""
)
# A span of time in a clause with one of these is not the time until they arrive.
NOT_ARRIVAL = _any_of(
    r"""ago slept sleep stay work(?:ed)? worked leave leaving left out_by off_(?:at|in) shift total took only_got
    been good_for give_you court last pack_for normally usually"""
)
# Before "I am on my way", any of these makes it a report or a wish, and not a statement.
EMBEDS = _any_of(
    r"""tell\w* told text say\w* said that if when whether think thought wish reason why doubt let_\w+_know remind
    message reply ask"""
)
# Why someone needs a ride.
VEHICLES = _any_of(
    r"""cars? trucks? unit cruiser vehicle sedan \w*tires? battery diesel roads? street drive\w* lane garage water"""
)
