"""The signs, in a heading, that a column bears on the result though it holds no name, date or main quantity.

Each is a pattern for a heading in `plain` form. Most match inside words, since German and databases run them together.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """The words in lower case and without accents, with those in brackets too."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:200].replace("%", " percent ")))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[$€£¥₹]", " money ", text))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


class Sign:
    def __init__(self, patterns: str) -> None:
        """`patterns` are parted by blanks. In each, "_" is a blank or none, and "<" or ">" the edge of a word."""
        choices = "|".join(patterns.split()).replace("_", " ?").replace("<", r"\b").replace(">", r"\b")
        self._pattern = re.compile(choices)

    def __call__(self, title: str) -> bool:
        return self._pattern.search(plain(title)) is not None


STATUS = Sign("status statut <stato> situaca situacion <etat> zustand <stat> <sts> <tila> <durum")
MAYBE_STATUS = Sign("<state> <estado> <stage> <phase> <staat> <condition> <disposition> <progress>")
MOVEMENT = Sign(
    "movement mouvement movimi?ento movimenta bewegung <bwart> <bwa> <mvt> <mvmt> mutatie belegart belegtyp "
    "buchungsart buchungstyp vorgangs?(art|typ)?> transaktions(art|typ) postenart causale <cfop> "
    "<(transaction|trans|txn|trx|entry|document|doc|voucher|record|posting|invoice)_(type|kind)> "
    "<(type|tipo|nature|natureza)_(de|d|da|di|of)?_(transa|opera|document|doc>|compro|piece|ecriture)"
)
STOCK_TYPE = Sign(
    "^(quality|qc|qa)(_result)?$ <(stock|inventory)_type bestandsart <(type|tipo)_de_(stock|estoque) <disposition>"
)
TYPE = Sign("type> <typ> <tipo> <art> <kind> <soort> <action> <activity> <operat <operac <event> <reason> <motivo>")
BARE_TYPE = Sign(
    "^(line_|row_)?(type|typ|tipo|art|kind|soort|rodzaj)$ "
    "^(operac(ao|ion)|operation|flag|kz|kennzeichen|reason|motivo)$ "
    "^(direction|richtung|sens|sign|d_c|dr_cr|s_h|in_out|e_s|i_o|debit_credit.*)$"
)
REASON = Sign("reason grund motif motiv <by> <user")
LINE = Sign("<item> <position")
OF_OTHERS = Sign(
    "customer client kunde marital member loyalty subscri product <item> artikel articul produ material <sku> "
    "<store> <shop> vendor supplier lieferant <tax weather promo holiday employ <abc> lifecycle listing"
)
"""A status with these is that of a customer or a product, unless it is also OF_THE_ROW."""
OF_THE_ROW = Sign("order <line> <po> bestell pedido commande")
OF_MONEY = Sign("pay financ bill invoic zahlung rechnung paiement factur fatur <pago> pagamento cobr")
OF_DELIVERY = Sign("fulfil ship deliver liefer versand livraison envio entrega <stock inventory")
REMARK = Sign(
    "remark comment <notes?> <memo> bemerkung kommentar notiz observa <obs> remarque <text> <tags?> opmerking"
)
ASIDE = Sign(
    "categor kategor group grup famil depart <dept> abteilung <rayon> <class segment division <brand> <marke> "
    "<marque> <marca> channel kanal <canal> source platform market <pay tender zahlung paiement <pago> pagamento "
    "method <mode> cashier clerk staff employee server waiter seller sales_(person|rep|man) <user agent verkaufer "
    "kassierer vende[ud] cajero <till> register terminal device <kasse caisse <shift> schicht <turno> daypart <meal> "
    "weather holiday season promo campaign discount coupon gender <age> member loyalty currency wahrung <tax <vat> "
    "supplier vendor lieferant fournisseur proveedor fornecedor manufacturer carrier dining <service> <table> "
    "<route <tour> bediener <operator caissier kassa vertriebs verkaufsart <sales?_type "
    "priority company created approved buyer purchaser terms incoterm address <e_mail <owner project"
)
"""These sort rows without changing what they count for."""
VARIANT = Sign(
    "varia[nt] variac <size> <sizes> grosse groesse <taille> <talla> tamano tamanho <taglia> <maat> colou?r farbe "
    "couleur <cor> <kleur> <option price_point flavou?r geschmack saveur <sabor> <scent> ausfuhrung declinaison"
)
NO_VARIANT = Sign(
    "deal basket party order household <store <shop company <pack> <case> <table dining shipping deliver <pay variance "
    "customer ticket"
)
DESCRIPTION = Sign(
    "^(short_|long_|line_)?(description|descr?|text|title|bezeichnung|beschreibung|kurztext|libelle|designation)$ "
    "^(descripcion|descricao|descrizione|omschrijving|denominacion)$"
)
CODE = Sign("^(no|nr|n|number|nummer|code|codigo|cod|codice|ref|reference|referencia|name|nom|nombre|nome)$")
ORDER_NUMBER = Sign("^(po|purchase_order|p_o|oc|bestellnummer|bestellnr|einkaufsbeleg)(_(no|nr|num|number|id))?$")
LOT = Sign(
    "<lots?> <lote> <lotto> batch <charge serial serien <bin> <bins> shelf <rack> aisle <zone> storage_(loc|bin|type) "
    "<sloc> <lgort> lagerort lagerplatz <fach> emplacement ubicacion <locator> sub_(location|inventory) <lpn> "
    "<deposito> <endereco> pallet_(id|no)"
)
EXPIRY = Sign(
    "expir <exp> valid_(until|to|thr) gultig_bis best_before <use_by> <sell_by> <bbd> <bbe> <mhd> <sled> haltbar "
    "verfall peremption <dlc> <dluo> "
    "<ddm> caducidad vencimi?ento validade scadenza <tht>"
)

MONEY = Sign(
    "money value <amount <amt> price cost <net_total <total$ wert> betrag preis kosten valeur montant <prix> valor "
    "importe precio preco <custo <eur> <usd> <gbp> <chf> <lcy> <tax <vat> <rate> revenue discount waarde bedrag"
)
QUANTITY = Sign(
    "quantit <q_ta> <ilosc <qty qty> <qte <qtd <cant> cantidad quantidade menge <units> <pcs> <pieces> "
    "stuck anzahl aantal <antal "
    "unidades unites <cases> <packs> <boxes> <cartons> <items>"
)
PERCENT = Sign("percent <pct> prozent <per$ pourcent porcent")
NOT_AN_AMOUNT = Sign(
    "weight gewicht <poids> <peso> volum <min <max <moq> multiple reorder safety <per> <size> <days?> <weeks> <no$ "
    "<nr$ <id$ <code$ number <line$ toleran"
)
OUTSTANDING = Sign(
    "<open <outstand remain <left$ <bal$ <due_in$ <pending still_to <to_(be_)?(deliver|receiv) "
    "<not_(yet_)?(deliver|receiv) <un(deliver|"
    "receiv) <(qty|quantity)_due> <due_(qty|quantity) back_order <balance> offen <rest noch_zu ausstehend reliquat "
    "<a_(livrer|recevoir|receber|entregar|fornecer) pendi?ente <por_(recibir|entregar) <saldo> aberto residu "
    "openstaand te_ontvangen"
)
RECEIVED = Sign(
    "receiv <rcv_d> <rec_d> <grn> <rec$ receipt_q fulfilled <wemng> <evas[aeio]> servid <recv> delivered <gr_q "
    "geliefert erhalten eingegangen "
    "wareneingang <we_menge <recue?s?> "
    "receptionn <livree?s?> recibid entregad recebid entregue atendid ricevut consegnat ontvangen geleverd"
)
CANCELLED = Sign("cancel <void storn annul anulad")
RETURNED = Sign("return refund retour ruckgabe erstatt devol devuelt rembours reembols <res[oi]>")
BILLED = Sign("invoic bill berechn fakturier factur fatur <paid>")
CONFIRMED = Sign("confirm bestatigt bevestigd acknowledg revised")
SHIPPED = Sign("shipped in_transit dispatched versandt expedi enviad")
NET = Sign("<net> netto <net[ao]s?> <nette liquid")
BASE = Sign("<base> <basis <bme> <sku_unit <stock(ing|_keeping)?_(qty|quantity|uom|unit) lager(menge|einheit|me>)")
ENTERED = Sign(
    "^(total_)?(quantity|qty|menge|units|pcs|pieces|eaches|stuck|cantidad|unidades|quantidade|qtde?|quantite|qte)"
    "(_total|_in_.*|_ordered|_sold|_units|_pcs|_each)?$ ^(order|sales?)_(quantity|qty)$"
)
"""A quantity and nothing more, which may be another one in another unit."""

HELD = Sign(
    "unavailable unusable unsellable unfulfillable blocked damaged defect quarantin expired <on_hold> <held> <scrap "
    "<restricted inspection <qc> <qi> quality reject gesperrt sperr beschadigt prufung bloqu <bloccat endommag "
    "indisponi danad avariad cuarentena quarentena calidad qualidade geblokkeerd"
)
RESERVED = Sign("reserv allocat commit comprometid apartad empenhad impegnat <picked>")
PROMISED = Sign("outgoing sales_order <on_so> customer_order kundenauftr")
FREE = Sign(
    "<available <avail> <free> unrestricted sellable <usable fulfillable <frei verfugbar disponi <libre> <livre> "
    "beschikba <vrij <labst>"
)
INCOMING = Sign("transit incoming inbound on_order on_purch unterwegs zulauf en_camino a_caminho in_arrivo")
ORDERED = Sign("<ordered <order_q bestellt <en_commande <commande <pedid besteld <po_q <expected")
STOCKED = Sign(
    "on_hand <stock <inventory <soh> <qoh> bestand <existencia <estoque giacenza voorraad <counted <count> gezahlt "
    "<actual <physical <saldo> <balance> <current back_room"
)
PLANNED = Sign(
    "plann project forecast request target <par> optimal ideal <start <opening <beginning <previous <last> <sold> "
    "sales> usage average <avg> cover turn differen varian virtual melde mindest sicherheit hochst <seguri <anfang "
    "(qty|quantity)_(in|out)$ alert facing display <eoq> suggest receipt received issued <in_q <out_q adjust"
)
"""In a count, these stand over amounts that are not there today."""

UNIT = Sign(
    "uom> <uo_m> <u_o_m> <u_m> unit_of_(measure|entry) ^unit_(meas|msr) ^(\\w+_)?unit(_code|_name|_type)?$ "
    "^units$ ^measure$ einheit$ "
    "<me$ ^(bme|vme|eme|meins|bstme|vrkme|oun|bun|eun|un|und|unid|udm|umb)$ ^(unite|unidad|unidade|unita)> eenheid$ "
    "^enhet$ ^jednostka"
)
OTHER_UNIT = Sign(
    "price cost preis <prix> precio preco weight gewicht poids <peso> volum business organi <time <per> <alt negoci "
    "dimension length"
)
BUYING = Sign("purch <buy <po> bestell einkauf achat compra inkoop supplier vendor ^(oun|bstme)$")
ORDERING = Sign("order")
SELLING = Sign("<sale <sell verkauf vente venta venda ^(vme|vrkme)$")
BASE_UNIT = Sign("<base> basis <stock <inventory lager ^(bun|umb)$")
CONVERSION = Sign(
    "^(uom_|unit_)?conv(ersion)?(_factor|_qty|_ratio)?$ ^(uom_|unit_)?(factor|faktor|fator|facteur|multiplier)$ "
    "umrechn ^num_per_msr$ ^(factor|fator|facteur|coefficient)_de_conver "
    "<(qty|quantity|units)_per_(unit_of_measure|uom) "
    "menge_pro_einheit"
)
PACK_SIZE = Sign(
    "^(pack|case|box|carton)_(size|pack|qty|quantity)$ <(units?|qty|quantity|pcs|pieces|items)_(per_)(case|pack|box|"
    "carton) ^(vpe|pcb|colisage)$ stuck_(pro|je) (unidades|uds)_por"
)
CONTENT = Sign("^(pack|content|inhalt|contenido|conteudo|numerator|zahler|(qty|items?|units|pcs)_(per_)?(unit|uom))$")
"""Beside a column of units, these are pack sizes too."""
