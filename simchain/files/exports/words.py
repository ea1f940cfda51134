"""The words in the headings of ERP, shop and till exports: English, German, French, Spanish and Portuguese.

They are singular, in lower case and without accents. Where a list ranks columns, earlier words are better.
"""


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


SHOP = _words(
    "retailer store shop outlet branch filiale magasin tienda loja sucursal filial boutique laden geschaft "
    "verkaufsstelle succursale restaurant pharmacy supermarket showroom pdv"
)
SITE = (*SHOP, *_words("market markt location site standort niederlassung agence etablissement establecimiento local"))
DEPOT = _words(
    "warehouse dc depot plant werk center centre centro facility plnt lager lagerort lort lgort sloc entrepot "
    "almacen bodega armazem deposito ubicacion emplacement"
)
CUSTOMER = _words("customer client cliente kunde kunden debitor kunnr account buyer")
AREA = _words(
    "region country state city town province territory area zone district county land stadt ort gebiet pay ville pais "
    "ciudad estado provincia zona regiao cidade uf"
)
PRODUCT = _words(
    "product sku material matnr item lineitem article artikel produkt produit producto produto articulo artigo part "
    "upc ean gtin asin plu barcode meal ware mercadoria brand"
)
GROUP = _words(
    "family category subcategory department dept group class line type kategorie warengruppe gruppe abteilung famille "
    "categorie rayon familia categoria departamento grupo"
)

COUNT = _words(
    "quantity qty unit demand menge quantite cantidad quantidade qte qtd qtde cant unidad unidade unite stuck stueck "
    "stuckzahl stk anzahl absatz pc piece pieza peca fkimg kwmeng lfimg nachfrage bedarf demande demanda sold verkauft "
    "verkaufte vendu vendue vendido vendida volume volumen count cnt"
)
PACKAGING = _words("case box carton bottle")
COUNT += PACKAGING
SOLD = _words("sold sale verkauft verkaufte verkauf absatz vendu vendue vendido vendida vente venta venda")
ORDERED = _words("order ordered bestell bestellt bestellte auftrag commande commandee pedido pedida")
SENT = _words(
    "shipped delivered delivery invoiced billed fulfilled liefer geliefert gelieferte fakturiert fakturierte livree "
    "facturee entregada entregue facturada faturada"
)
SALES = _words("sale verkauf verkaufe vente venta venda consumption usage verbrauch consommation consumo")
VAGUE = _words("value amount total sum summe")
PRICE = _words("price money msrp mrp preis prix precio preco tarif")
MONEY = _words(
    "revenue turnover cost profit margin tax vat discount fee subtotal income cogs gmv spend dollar euro usd eur gbp "
    "brl chf inr umsatz erlos betrag wert kosten rabatt steuer mwst netwr dmbtr montant ca ht ttc chiffre cout remise "
    "tva valeur importe ingreso monto coste costo descuento iva facturacion valor receita faturamento custo desconto"
)
NOT_SALES = _words(
    "stock inventory hand available forecast predicted budget plan planned target return returned refund refunded "
    "refundable fulfillable cancelled canceled received remaining missed lost reorder minimum maximum min max average "
    "avg mean lag previous prior last ytd cumulative weight size length width height pack per rate ratio percent pct "
    "share score rating age temperature temp rain weather cpi unemployment promo promotion onpromotion holiday flag "
    "is open closed event advert visitor footfall traffic transfer bestand gewicht prognose retoure aktion feiertag "
    "poid prevision existencia inventario peso estoque promocion promocao feriado devolucion"
)
DOCUMENT = _words(
    "order invoice transaction receipt ticket document doc bill basket voucher row index beleg bon rechnung auftrag "
    "bestellung vbeln facture commande factura pedido transaccion nota cupom transacao documento"
)
IDENTIFIER = _words(
    "id code no nr nbr num number key ref reference name description desc title label nummer bezeichnung text nom "
    "numero libelle designation cod codigo nombre descripcion referencia nome descricao zip postal phone n"
)
NEUTRAL = _words(
    "line lineitem item product variant net gross total sum daily weekly monthly actual base entry uom storage ship to "
    "party pos selling retail calendar iso transaction invoice kalender netto brutto"
)
STOP = _words("of the in by de da do del du des d la le en der")

DATE = _words("date datetime timestamp datum fecha data ds budat fkdat erdat audat")
MAIN_DATE = _words(
    "order ordered sale sold transaction invoice created purchase posting billing business budat fkdat buchung beleg "
    "verkauf auftrag bestell rechnung commande vente facture venta pedido factura venda emissao"
)
SIDE_DATE = _words(
    "ship shipped shipping delivery delivered due paid payment fulfilled cancelled canceled updated modified expiry "
    "expiration birth opened opening launch production export exported printed liefer livraison entrega envio"
)
CALENDAR = {
    "year": _words("year yr jahr annee an ano anio"),
    "quarter": _words("quarter qtr quartal trimestre"),
    "month": _words("month monat moi mes"),
    "week": _words("week wk woche kw semaine semana weekofyear"),
    "day": _words("day tag jour dia dayofmonth"),
    "time": _words("time hour minute weekday weekend dow season period fiscal uhrzeit stunde wochentag heure hora"),
}

PHRASES = {
    "site": "destination dest to stock_point point_of_sale point_de_vente punto_de_venta ponto_de_venda",
    "depot": "distribution_center distribution_centre",
    "customer": "ship_to sold_to ship_to_party sold_to_party",
    "series": "unique_id series time_series ts_id",
    "product": "stock_code stock_no stock_number stock_id stock_item stock_keeping_unit",
    "sales": "y target actual",
    "in_stock": "in_stock is_in_stock in_stock_flag in_stock_rate in_stock_share in_stock_pct was_in_stock available "
    "is_available availability on_shelf on_shelf_availability osa verfugbar verfugbarkeit auf_lager en_stock "
    "disponible disponibilite disponibilidad disponivel disponibilidade em_estoque",
    "out_of_stock": "out_of_stock is_out_of_stock out_of_stock_flag stockout is_stockout stockout_flag oos oos_flag "
    "is_oos sold_out ausverkauft rupture rupture_de_stock agotado sin_stock ruptura sem_estoque",
    "unit": "uom unit_of_measure unit_of_entry base_unit base_unit_of_measure sales_unit mengeneinheit einheit meins",
}
"""Whole headings that their single words would not explain."""
