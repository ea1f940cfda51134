"""What a cell in a column of units says: "EA", "CS", "Box of 12" or "kg"."""

import re
from functools import lru_cache
from typing import NamedTuple

from simchain.files.exports.signs import plain

SINGLE, CASES = "units", "cases"
MEASURES = {
    "kg": ("weight", 1.0),
    "g": ("weight", 0.001),
    "tonnes": ("weight", 1000.0),
    "lb": ("weight", 0.45359237),
    "oz": ("weight", 0.028349523125),
    "litres": ("volume", 1.0),
    "ml": ("volume", 0.001),
    "gallons": ("gallons", 1.0),
    "metres": ("length", 1.0),
    "cm": ("length", 0.01),
    "feet": ("length", 0.3048),
    "m2": ("area", 1.0),
    "m3": ("volume", 1000.0),
    "hours": ("time", 1.0),
}
"""What each measures, and how much of it."""

_NAMES = {
    word: name
    for name, words in {
        SINGLE: "unit each eaches ea eac e piece pc pce pcs nos no nr number item single count ct qty st stk stck "
        "stuck stueck stuk einheit unite u un und unid unidad unidade unidades ud uds uni unt pieza pza pz pzs peca "
        "pezzi pezzo szt kpl c62 h87 bottle btl bt can tin jar tube bar bag bg roll rl pair pr prs set kit loaf "
        "cup glass portion serving slice sheet sachet pouch tub pot bunch head punnet tablet vial copy "
        "flasche fl dose glas beutel rolle paar bouteille paire botella lata bolsa rollo par garrafa frasco rolo",
        CASES: "case cs cas cse ca pack pk pck pkg pkt pac pak packet package box boxes bx carton ctn crt crate karton "
        "kar kart krt ktn kiste kisten packung paket vpe ve colis caisse boite paquet caja cj cja paquete caixa cx "
        "pacote pct scatola cartone confezione doos outer multipack",
        "pallets": "pallet plt pal palette paletten palet palete",
        "trays": "tray tr bandeja plateau",
        "bundles": "bundle bdl bund fardo fd",
        "sacks": "sack sac saco",
        "drums": "drum keg barrel fass",
        "layers": "layer lage",
        "thousands": "thousand 000 000s",
        "dozens": "dozen dz doz dzn dutzend douzaine docena duzia",
        "money": "money usd eur gbp",
        "kg": "kg kgm kilo kilogram kilogramm kilogramme",
        "g": "g gr grm gram gramm gramme",
        "tonnes": "tonne ton t to mt tne tonnen tonelada",
        "lb": "lb pound",
        "oz": "oz ounce",
        "litres": "litre liter litro l lt ltr",
        "ml": "ml",
        "gallons": "gallon gal",
        "metres": "metre meter metro m mtr lfm",
        "cm": "cm",
        "feet": "feet foot ft",
        "m2": "m2 sqm qm",
        "m3": "m3 cbm",
        "hours": "hour hr h std",
    }.items()
    for word in words.split()
}
_LINKS = {"of", "x", "a", "de", "da", "di", "con", "com", "c", "mit", "zu", "van", "er", "per", "s"}


class Unit(NamedTuple):
    name: str  # one for all its spellings, or the cell's own text if it is not known
    size: float | None = None  # the units in one, if the cell says so
    is_known: bool = True


def named(word: str) -> str | None:
    return _NAMES.get(word) or _NAMES.get(word.removesuffix("s") if len(word) > 2 else "")


@lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit:
    whole = plain(text)
    if name := named(whole.replace(" ", "")) or named(whole.removesuffix(" s").removesuffix(" es")):
        return Unit(name, 12.0 if name == "dozens" else None)
    # In "12 x 500 ml", the second number is the size of one bottle.
    tokens = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d) ?x ?[\d ]+(ml|cl|lt?r?|gr?|kg|oz|lb)\b", " case", whole))
    numbers = [int(token) for token in tokens if token.isdecimal() and int(token) != 1]
    names = {named(token) for token in tokens if not token.isdecimal() and token not in _LINKS}
    if not numbers and len(names) == 1 and (name := next(iter(names))):
        return Unit(name, 12.0 if name == "dozens" else None)
    holders = names - {None, "dozens", "thousands", "money", *MEASURES}
    if len(numbers) == 1 and numbers[0] and names == holders and (names or tokens[-1] == "er"):
        return Unit(whole, float(numbers[0]))
    return Unit(whole or text, is_known=False)
