"""The words in columns of statuses and types of movement, by what they say of a row.

They are in English, German, French, Spanish, Portuguese, Italian and Dutch, in `plain` form. "*" stands for any ending
and "_" for a blank that may be missing. Where two classes fit, the earlier holds.
"""

import re
from functools import lru_cache

from simchain.files.exports.signs import plain

_CLASSES = {
    # Phrases that their single words would not explain.
    "unbilled": "to_bill pending_bill(ing)? to_invoice",
    "level": "out_of_stock low_stock sold_out back_?order(ed)? overstock* low high medium critical reorder "
    "discontinued inactive below above minimum soon adequate sufficient excess optimal healthy understock* "
    "needs?_re(stock|order)* niedrig nachbestellen knapp faible rupture baj[oa] baix[oa] esgotado agotado "
    "ausverkauft slow_moving",
    "move": "transfer* xfer write_?off written_off write_down adjust* adjmt adj scrap* waste* wastage shrink* spoil* "
    "loss lost theft breakage goods_receipt goods_in goods_received purchase_receipt stock_(entry|reconciliation|take|"
    "count|in) reconciliation opening_(balance|stock) physical_inventory count recount restock replenishment "
    "production output assembly g_l_account fixed_asset resource charge comment "
    "umlagerung umbuchung wareneingang zugang inventur* korrektur abschreibung abschrift schwund bruch verschrottung "
    "ajustement inventaire casse perte reception entree traspaso traslado ajuste merma entrada perda quebra "
    "trasferimento rettifica carico overboeking correctie afschrijving derving",
    "return": "returns? refunds? credit_(note|memo) rma retouren? retours? ruckgabe rucknahme gutschrift erstattung "
    "ruckerstattung avoir remboursement devolucion(es)? devoluca?o(es)? reembolso abono nota_(de_|di_)?credito "
    "res[oi] rimborso creditnota retur(er)? zwrot cr_note",
    "invoice": "invoice rechnung facture factura fatura fattura factuur nota_fiscal",
    "draft": "drafts? quot(e|ation) rfq request_for_quotation blanket requisition proposal estimate pro_?forma "
    "entwurf angebot anfrage brouillon devis borrador presupuesto cotizacion rascunho orcamento cotacao bozza "
    "preventivo offerte",
    "open": "open(ed)? offen ouverte?s? abiert[oa] abert[oa] apert[oa] openstaand",
    "active": "on_order in_(transit|progress|process|bearbeitung|arbeit|corso|behandeling) en_(cours|curso|proceso|"
    "transito|camino|route) em_(aberto|andamento|transito) on_(the_)?(way|time|track) a_caminho active new "
    "confirmed approved released ordered placed issued submitted accepted acknowledged authori[sz]ed processing "
    "scheduled booked outstanding overdue late delayed due expected ready picked packed placed firm "
    "neu bestellt bestatigt freigegeben genehmigt unterwegs aktiv uberfallig confirmee? validee? "
    "commandee? approuvee? acti(f|ve) confirmad[oa] aprobad[oa] aprovad[oa] liberad[oa] "
    "emitid[oa] ac?tiv[oa] atrasad[oa] confermat[oa] ordinat[oa] attiv[oa] besteld bevestigd onderweg "
    "actief lanzad[oa] lancee?",
    "channel": "dine_in eat_in take_?(away|out) to_go drive_(thru|through) pick_?up click_and_collect in_store walk_in "
    "online offline web* internet e_?commerce app mobile phone mail store shop retail wholesale pos counter b2[bc] "
    "marketplace direct export domestic laden filiale magasin tienda loja",
    "held": "blocked damaged defect* quarantine* unsellable unusable unavailable unfulfillable restricted "
    "non_sellable gesperrt sperrbestand beschadigt defekt quarantane bloquee? endommagee? quarantaine indisponible "
    "bloquead[oa] danad[oa] avariad[oa] cuarentena quarentena bloccat[oa] danneggiat[oa] geblokkeerd beschadigd",
    "direct": "drop_?ship* streckengeschaft",
    "hold": "on_hold hold held",
    "expired": "expired abgelaufen perimee? caducad[oa] vencid[oa] scadut[oa] verlopen",
    "void": "cancel* void* storno? stornier* storno(kennz|grund|beleg|datum)* stornat* annul* anul* geannuleerd "
    "delet* geloscht losch* loekz supprimee? eliminad[oa] "
    "excluid[oa] rejected abgelehnt rejetee? refusee? rechazad[oa] rejeitad[oa] declined aborted abgebrochen "
    "estorn* makulerad reversed reversal withdrawn",
    "trial": "test training failed",
    "returned": "returned refunded restocked retourniert erstattet zuruckgegeben retournee? remboursee? devuelt[oa] "
    "devolvid[oa] reembolsad[oa] rimborsat[oa] geretourneerd",
    "partly": "partial* receiving partly part teil* partiel* parcial* parzial* gedeeltelijk deels",
    "not": "not non nicht no nej nee nie nao sin sem niet pas nothing",
    "waiting": "to awaiting await pending waiting for unreceived undelivered unfulfilled unshipped ausstehend wartend "
    "en_attente pendiente pendente aguardando por in_attesa",
    "receipt": "receipt receive deliver recevoir livrer recibir entregar receber",
    "received": "received delivered arrived geliefert erhalten eingegangen recue? receptionnee? livree? recibid[oa] "
    "entregad[oa] recebid[oa] entregue atendid[oa] ricevut[oa] consegnat[oa] evas[oa] ontvangen geleverd",
    "closed": "closed? completed? done finished fulfilled finali[sz]ed archived elikz endlieferung* erledigt "
    "abgeschlossen geschlossen terminee? cloturee? fermee? soldee? cerrad[oa] completad[oa] complet[oa] "
    "finalizad[oa] concluid[oa] fechad[oa] encerrad[oa] chius[oa] completat[oa] gesloten afgerond voltooid",
    "sent": "shipped sent dispatched despatched shipping versandt versendet gesendet expediee? envoyee? enviad[oa] "
    "despachad[oa] spedit[oa] verzonden",
    "sale": "sales? sold sell item shipment delivery issue verkauf* lieferung warenausgang abgang vente vendue? "
    "livraison sortie venta vendid[oa] salida venda saida vendita scarico verkoop sprzedaz forsaljning salg "
    "ticket bon artikel article",
    "purchase": "purchases? purchasing po vendor supplier einkauf* kauf lieferant* achat fournisseur compra "
    "proveedor fornecedor acquisto inkoop",
    "order": "orders? auftrag bestellung commande pedido ordine bestelling",
    "cash": "cash card visa mastercard paypal cheque check wallet bar karte especes carte efectivo tarjeta dinheiro "
    "cartao pix",
    "paid": "paid unpaid payment posted invoiced billed bill billing settled captured success* succeeded debit "
    "bezahlt gebucht fakturiert payee? facturee? pagad[oa] pag[oa] facturad[oa] faturad[oa] pagat[oa] betaald",
    "credit": "credit credito",
    "usable": "ok passed good normal regular standard valid available unrestricted sellable "
    "saleable usable free in_stock "
    "stocked on_hand frei verwendbar verfugbar auf_lager disponible disponivel disponibile libre livre en_stock "
    "em_estoque beschikbaar gultig valide valid[oa]",
    "filler": "wc fully full all and or by the of in on at is was yet with from positive negative customer use "
    "vollstandig voll komplett noch entierement totalement totalmente completamente total de da do del la le el a "
    "kunde client cliente goods stock estoque line finally note utilizacion utilizacao utilisation",
}
_MOVEMENTS = {
    code: frozenset([kind])
    for kind, codes in {
        "sale": "out 251 601",
        "invoice": "inv",
        "return": "crn cn 252 602 651 653 655 657",
        "move": "in 101 102 103 105 122 161 301 302 303 305 309 311 312 313 315 321 322 343 344 "
        "501 551 552 561 562 641 "
        "642 701 702 711 712",
    }.items()
    for code in codes.split()
}
"""Codes, SAP's among them, that are clear only under a heading such as "Movement type"."""
_WORDS = re.compile(
    "|".join(
        rf"(?P<{kind}>\b(?:{'|'.join(words.split()).replace('*', '[a-z]*').replace('_?', '_').replace('_', ' ?')})\b)"
        for kind, words in _CLASSES.items()
    )
    + r"|(?P<number>\b\d+\b)|(?P<unknown>\w+)"
)
_OF_A_FLAG = re.compile(
    r"^is(?=[a-z]{4})|\b(is|has|flag|ind|indicator|indicador|indicateur|kennzeichen|kz|y n|yn|line|item|order|row|"
    r"grund|motif|motivo|transaction|sale|po|record|marked|for|delivery|reason|date|time|by|am|le|em|el|fecha|data)\b"
)


@lru_cache(maxsize=4096)
def classes(text: str) -> frozenset[str]:
    """Those of the words in a cell. A word that is in none is "unknown"."""
    found = {str(word.lastgroup) for word in _WORDS.finditer(plain(text))}
    return frozenset(found - {"filler", "number"} or ({"unknown"} if text else ()))


def movement_classes(text: str) -> frozenset[str]:
    return _MOVEMENTS.get(text.casefold()) or classes(text)


def flag_classes(title: str) -> frozenset[str]:
    """Those of a heading such as "Void?", "is_return" or "Deletion indicator"."""
    return classes(_OF_A_FLAG.sub(" ", plain(title)).strip())
