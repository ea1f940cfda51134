"""What the headings of an item master say: English, German, French, Spanish and Portuguese."""

import re

from simchain.files.exports.meanings import meaning
from simchain.files.exports.signs import Sign, plain
from simchain.files.vocabulary import COLUMNS, pick
from simchain.model.documents.keys import LANE_KEYS, POINT_KEYS, PRODUCT_KEYS, ROUTE_KEYS
from simchain.tabular.headings import match, vocabulary

KEYS = tuple(dict.fromkeys((*LANE_KEYS, *ROUTE_KEYS, *PRODUCT_KEYS, *POINT_KEYS)))
"""The keys of a scenario that may be columns."""

EXPECTED = vocabulary(
    product=" ".join(COLUMNS["product"]),
    supplier="vendor lieferant fournisseur proveedor fornecedor",
    others="description bezeichnung designation descripcion descricao price cost unit_cost purchase_price preis "
    "einkaufspreis prix precio preco lead_time lead_time_days lieferzeit delai plazo prazo pack_size moq",
)
"""Spellings by which to find the header among a file's first rows."""

PER_PACK = Sign("<(case|pack|box|carton|ctn|karton|vpe|coli|caja|caixa)e?s?>")
"""A price or a minimum with this is of whole packs."""

_SUPPLIER = Sign("supplier <vendor <vend> <supp> lieferant kreditor fournisseur proveedor fornecedor <lifnr>")
_GOODS = Sign("<item <sku> <part> produ[ck]?t? artikel <art> articl articul artigo material <ref catalog bestell_n")
_IDENTIFIER = Sign("<(no|nr|num|number|id|code|cod|codigo|key|account)> nummer lifnr")
_DESCRIPTION = Sign("descri <desc> bezeichnung beschreibung kurztext <maktx> designation libelle")
_NAME = Sign("name> <nom> <nombre> <nome> <title> text>")
_CONTACT = Sign("address phone <tel> mail contact country <city> <terms> rating group rank priorit <status> <is>")
_MONEY = Sign("price <cost> preis <ek> <prix> <cout> precio <cost[eo]> <preco> <custo> <netpr>")
_BUYING = Sign("purchas <buy einkauf einstand <ek> achat compra <netpr> <cost_price")
_COST = Sign("<cost> <cout> <cost[eo]> <custo>")
_NOT_PAID = Sign(
    "<sell <sales?> retail <rrp> <msrp> verkauf <vk> <uvp> vente venta venda <pvp> <total <extended <stock <inventory "
    "<date> <method> <group> <cent(er|re)> <code> <type> margin percent <holding <carrying <storage freight <shipping "
    "<transport <deliver <order_cost <ordering <shortage <old> <previous> discount <valid"
)
_BOOKED = Sign("<average> <avg> <standard> <std> <landed> <list> gleitend <incl?> <gross> brutto <ttc>")
_LEAD = Sign(
    "<lead> leadtime <lt> <deliv(ery)?_(time|days|weeks) lieferzeit beschaffungszeit lieferfrist <delai <plazo "
    "<prazo <plifz> <tiempo_de_entrega"
)
_NOT_THE_LEAD = Sign("<safety> <sd> <std> deviation variab <max <min> <buyer>")
_LEAST = Sign("<min> <minim mindest <moq> <mov>")
_WORTH = Sign("<value> wert> <valeur> <montant> <valor> <importe> <amount> <spend> <money> <mov>")
_ORDER = Sign("<order> <purchas <qty> quanti cantidad <qt[ed]> bestell abnahme commande pedido compra <moq>")
_OF_STOCK = Sign("<stock bestand estoque <level> <reorder <shelf <life>")
_FREE = Sign(
    "<free_(freight|shipping|deliver|carriage) <carriage_(paid|free) frachtfrei <frei_haus <franco <portes_gratis"
)
_PACK = Sign(
    "^((purchase|order|supplier|vendor)_)?(pack|case|box|carton)_(size|qty|quantity|pack)?(_(units|pcs|ea|each))?$ "
    "<(units?|qty|quantity|pcs|pieces)_per_(pack|case|box|carton) "
    "<order_multiple ^multiple$ <rounding_value ^vpe$ ^ve$ verpackungseinheit packungsgr gebinde conditionnement "
    "colisage ^pcb$ <unidades_por_(caja|caixa) <multiplo embalagem embalaje"
)
_CHARGE = Sign("^(delivery|freight|shipping|carriage)_(charge|fee)s?$")
_VOLUME = Sign("^(unit_|item_)?(volumen?|vol|cube|cbm|m3)(_(m3|cbm|l|cu_ft|ft3|per_unit|each))?$")
_PRICE_PER = Sign("^price_(unit|per|basis)$ ^per$ preiseinheit ^peinh$ ^unite_de_prix$")
_CURRENCY = Sign(
    "^((purchase|price|supplier|vendor)_)?(currency|curr|ccy)(_code)?$ ^wa(e)?hrung$ ^devise$ ^moneda$ ^moeda$"
)
_UNIT = Sign("<(unit|uom|einheit|unite|unidad|unidade)>")
_BREAK = Sign("<break <tier <scale> staffel palier tranche <tramo escala <faixa")
_QUANTITY = Sign("<qty> quanti menge cantidad <qt[ed]> <from> <ab> <units>")
_USUAL_KEYS = (
    *("holding_cost", "shortage_cost", "order_cost", "service_level", "fill_rate", "review_period", "review_start"),
    *("order_days", "delivery_cost", "vehicle_capacity", "capacity_use"),
)
"""These go by their headings in a scenario's tables, but for single words. A stock point's other keys go by name."""
_FREIGHT = vocabulary(cost="transport_cost transportation_cost freight_cost shipping_cost lane_cost")["cost"][1:]


def break_of(title: str) -> tuple[str, str] | None:
    """For "Break Qty 2" or "Price 2": whether it is a break's "quantity" or its "price", and the break's number."""
    words = re.sub(r"(?<=[a-z])(?=\d)", " ", plain(title))
    number = re.search(r"\b\d\b", words)
    if not (_BREAK(words) or number) or _NOT_PAID(words):
        return None
    if _QUANTITY(words):
        return "quantity", number[0] if number else ""
    if _MONEY(words) or (_BREAK(words) and number):
        return "price" if _MONEY(words) else "quantity", number[0] if number else ""
    return None


def role_of(title: str) -> tuple[str, int] | None:
    """What a column holds. Among several with one role, the lowest rank is the best."""
    own = plain(title).replace(" ", "_")
    if own in ("product", "supplier", "retailer", *KEYS) and own not in ("price", "cost", "code"):
        return own, 0
    if "_" in own and (usual := match([title], {**pick(*_USUAL_KEYS, "price_breaks"), "cost": _FREIGHT})):
        return next(iter(usual)), 1
    return _term(title) or _label(title)


def _term(title: str) -> tuple[str, int] | None:
    if _LEAD(title):
        is_unit = _UNIT(title)
        return None if _NOT_THE_LEAD(title) else ("lead_time_unit" if is_unit else "lead_time", 1)
    if _LEAST(title) and not _OF_STOCK(title) and not _MONEY(title) and not _FREE(title):
        return ("minimum_value", 1) if _WORTH(title) else ("minimum_order", 1) if _ORDER(title) else None
    if _CHARGE(title):
        return "delivery_cost", 2
    signs = {"free_delivery_from": _FREE, "price_per": _PRICE_PER, "currency": _CURRENCY, "capacity_use": _VOLUME}
    if role := next((role for role, sign in signs.items() if sign(title)), None):
        return role, 1
    if _MONEY(title) and not _NOT_PAID(title):
        # Beside a cost, a bare price is what the goods sell for.
        rank = 1 if _BUYING(title) or _SUPPLIER(title) else 3 if _COST(title) else 5
        return "price", rank + _BOOKED(title) + 10 * PER_PACK(title)
    return ("pack_size", 1) if _PACK(title) else None


def _label(title: str) -> tuple[str, int] | None:
    if _SUPPLIER(title):
        if _CONTACT(title) or _DESCRIPTION(title) or _MONEY(title):
            return None
        return ("code", 1) if _GOODS(title) else ("supplier", 1 + (not _NAME(title)) + 2 * _IDENTIFIER(title))
    found = meaning(title)
    if found.kind in ("site", "depot") and found.rank < 100:
        return "retailer", 1 + found.rank
    if _DESCRIPTION(title) or (_NAME(title) and (found.kind == "product" or len(plain(title).split()) == 1)):
        return "description", 1 + (not _DESCRIPTION(title))
    if found.kind == "product" and plain(title) != "brand":
        return "product", 1 + found.rank
    if len(plain(title).split()) == 1 and (_IDENTIFIER(title) or _GOODS(title) or plain(title).startswith("referenc")):
        return "product", 500
    return None
