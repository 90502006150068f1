"""Replies in Spanish, without accents, as `tokens` spells them."""

from callout.domain.replies.signs import Sign

_PLACE = (
    r"(?:la |el )?(?:estacion|station|base|cuartel|comandancia|precinto|jefatura|oficina|sala|salon|training room)"
    r"(?: \d\d?)?"
)
_THERE = (
    rf"(?: (?:para alla|pa alla|pa ya|palla|en camino|de camino|saliendo(?: de (?:la |mi )?casa)?|(?:a|para|pa"
    rf"|hacia) {_PLACE}|al? hq|al cuartel|ahora|ahorita|ya))*"
)
_TODAY = r"(?: (?:hoy|ahorita|ahora|esta noche|esta vez))?"

SPANISH = {
    Sign.YES: (r"yes puedo(?= ,|$)|claro(?: que yes)?|por supuesto|afirmativo|simon",),
    Sign.COMING: (
        rf"(?:(?:ya|ahi|alla|ahorita|ahora|yo|mero|claro que|por supuesto que) )*(?:voy|vamos|salgo|llego|sali"
        rf"|le caigo){_THERE}",
        rf"(?:(?:ya )?(?:estoy|ando) )?(?:en camino|de camino|en ruta|saliendo(?: de (?:la |mi )?casa)?){_THERE}",
        r"(?:pa|para) alla voy|voy de una|rumbo a (?:la )?(?:estacion|base)|me presento(?: enseguida)?"
        r"|ya (?:casi|mismo) llego"
        r"|(?:ahi|alli|alla) (?:estare|nos vemos|llego|estoy(?= in ))|(?:estare|nos vemos) (?:ahi|alli|alla)",
        r"cuenten? conmigo|cuenta conmigo|(?:yo )?puedo (?:ir|llegar|entrar)|estoy ahi(?= in |$)|me reporto",
    ),
    Sign.AGREED: (r"sale|dale|orale|va(?= ,|$)|de acuerdo|esta bien|copiado|listo|lista",),
    Sign.NOTED: (r"entendido|enterad[oa]|recibido",),
    Sign.UNABLE: (
        rf"(?:(?:hoy|ahorita|ahora|yo|esta vez) )?no (?:puedo|podre|voy a poder|voy|ire|alcanzo|llego)"
        rf"(?: (?:a )?(?:ir|llegar|asistir|entrar|salir|reportarme|presentarme|manejar|trabajar))?{_TODAY}",
        r"(?:hoy|esta vez|esta noche|ahorita|ahora) no(?= ,|$)|no (?:estoy )?disponible|no cuenten? conmigo(?: hoy)?"
        r"|nel|negativo"
        r"|(?:me es )?imposible(?: asistir| ir)?|no se va a poder",
    ),
    Sign.EXCUSE: (
        r"(?:estoy|ando) (?:enferm[oa]|de (?:vacaciones|vacation|viaje|incapacidad)|incapacitad[oa]"
        r"|fuera(?: de(?: la|l) \w+)?|en el hospital)",
    ),
    Sign.HERE: (
        rf"(?:ya )?(?:llegue|estoy aqui|aqui estoy|estoy adentro|presente|aqui(?= ,|$))(?: (?:en|a|al) {_PLACE})?",
        rf"(?:ya )?estoy en {_PLACE}|acabo de llegar",
    ),
    Sign.OUT: (
        r"(?:ya )?(?:termine|acabe|sali del?)(?: (?:mi|el))? turno|ya termine|fin de(?:l| mi)? turno"
        r"|saliendo de turno|turno terminado|marcando salida|(?:ya )?me relevaron|termine por hoy",
    ),
    Sign.GOING_HOME: (r"(?:ya )?(?:me )?voy (?:a|para|pa) (?:la |mi )?casa|buenas noches",),
    Sign.RIDE: (
        r"(?:necesito|ocupo) (?:un |de )?(?:ride|raite|rait|aventon|transporte|pon)",
        r"(?:(?:necesito|ocupo) )?(?:que )?(?:alguien )?(?:me (?:recojan?|lleven?|puede recoger|pueden recoger)"
        r"|(?:puede |pueden )?(?:pasen?|pasar|vengan?|venir) por mi)",
    ),
    Sign.STRANDED: (r"no tengo (?:carro|coche|troca|auto|vehiculo|como ir|como llegar)",),
    Sign.DOUBT: (
        r"si|tal vez|a lo mejor|no se|creo|depende|a ver|puede ser|intento|tratare|te aviso|les aviso",
        r"fuera de servicio",
    ),
    Sign.SORRY: (r"lo siento(?: mucho)?",),
    Sign.ASKING: (r"donde|cual|quien|cuando|cuanto|a que",),
    Sign.AND: (r"y",),
    Sign.FILLER: (r"jefe|jefa|sargento|teniente|capitan|senor|senora|mi|por favor|bueno|pues|pos|dame|ya",),
}
