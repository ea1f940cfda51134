"""A network's document with an item master in it."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from simchain._errors import InputError, Problem, show, some
from simchain.forecast.completion import ANY_RETAILER, Document
from simchain.forecast.items import offers, sites
from simchain.forecast.items.entering import Entries
from simchain.forecast.items.sites import Sold
from simchain.forecast.network import Network, Undecided
from simchain.model.documents.keys import DEMAND_KEYS, LANE_KEYS, ROUTE_KEYS, STOCK_KEYS
from simchain.model.items import Item, ItemMaster
from simchain.model.network import Point

_PACKS = ("pack_size", "minimum_order")
_OF_RECEIVER = tuple(key for key in STOCK_KEYS if key not in _PACKS)
_OF_PRODUCT = ("description", "capacity_use")
_LIKE_A_PRICE = 0.5
"""A lane's cost of this share of the price, or more, is more likely the price again than freight."""


class Supplied(NamedTuple):
    network: Network
    warnings: list[str]  # about the item master


def with_items(
    document: Document, master: ItemMaster, sold: Sold, periods: int, unavailable: Collection[str] = ()
) -> Supplied:
    """The network that a `document` and an item master make together. Raises InputError, which may name the master."""
    sites.as_tables(document)
    merger = _Merger(document, sites.respelled(master.items, document, sold), sold)
    merger.add_lanes(unavailable)
    from_sales = merger.add_ranges(master.source)
    _check_settings(document, merger.items)
    if not document["warehouses"]:
        del document["warehouses"]
    try:
        network = Network.from_dict(document, periods)
    except InputError as error:
        raise merger.entries.blame(error) from None
    notes = (*master.notes, *merger.notes())
    network = network._replace(without_products=from_sales, undecided=merger.undecided(), notes=notes)
    return Supplied(network, [*merger.entries.warnings(), *merger.warnings()])


class _Merger:
    def __init__(self, document: Document, items: list[Item], sold: Sold) -> None:
        self.document, self.items, self.sold, self.entries = document, items, sold, Entries(document)
        self._listed = dict.fromkeys(item.product for item in items)
        self._own = sites.products_in(document)
        self._spell = sites.speller([*self._own, *self._listed])
        self._wanted = {*self._own, *map(self._spell, sold.products or self._listed)}
        self._wanted |= {item.product for item in items if "mean" in item.values}
        self._used: list[tuple[str, Item]] = []  # each with the site that it is delivered to
        self._lacks: dict[str, tuple[str, Item]] = {}  # by product
        self._remarks: dict[str, dict[str, None]] = {}  # each with its subjects
        sites.add_sites(document, items, sold)

    def _remark(self, text: str, subject: str) -> None:
        self._remarks.setdefault(text, {})[subject] = None

    def add_lanes(self, unavailable: Collection[str]) -> None:
        suppliers = dict.fromkeys(item.supplier for item in self.items)
        self._list_products(suppliers)
        usual = dict.fromkeys(item.supplier for item in self.items if item.supplier and not item.retailer)
        usual_sites = {name: sites.delivery_sites(self.document, name) for name in usual}
        found: dict[tuple[str, str], dict[str, Item]] = {}
        for item in sorted(self.items, key=lambda item: bool(item.retailer)):  # A site's own row comes before all's.
            if not item.supplier:
                self._lacks.setdefault(item.product, ("supplier", item))
            for site in () if not item.supplier else [item.retailer] if item.retailer else usual_sites[item.supplier]:
                self.entries.enter(("lanes", item.supplier, site), item, ROUTE_KEYS, item.supplier)
                self.entries.table(("lanes", item.supplier, site, "products"))
                if item.product in self._wanted:
                    found.setdefault((site, item.product), {})[item.supplier] = item
        for (site, _), rows in found.items():
            self._offer(site, offers.cheapest_first([i for i in rows.values() if self._is_whole(i, site)], unavailable))

    def _list_products(self, suppliers: Collection[str]) -> None:
        """A supplier's lane that lists no products keeps those of the network that the item master does not name."""
        rest = [product for product in self._own if product not in self._listed]
        for source, _, lane in sites.all_lanes(self.document):
            if source not in self.document["warehouses"] and "products" not in lane:
                is_priced = "price" in lane or ("cost" in lane and source not in suppliers)
                lane["products"] = {product: {} for product in rest if is_priced}
                if not lane["products"] and source not in suppliers:
                    self._remark("names no product of a supplier of the network, so nothing is ordered from", source)

    def _is_whole(self, item: Item, site: str) -> bool:
        if lack := offers.lack(item, self.document["lanes"][item.supplier][site]):
            self._lacks[item.product] = lack, item
        return lack is None

    def _offer(self, site: str, items: list[Item]) -> None:
        """A stock point has one pack size and one minimum, which are those of its first supplier."""
        for item in items:
            if not offers.takes_orders_of(item, items[0]):
                text = "a product is ordered in the packs of its cheapest supplier, which leaves out"
                self._remark(text, f"{item.supplier} for {item.product}")
                continue
            path = "lanes", item.supplier, site, "products", item.product
            cost, price = self.entries.table(path).get("cost"), item.values.get("price")
            if isinstance(cost, int | float) and isinstance(price, int | float) and cost >= _LIKE_A_PRICE * price:
                self._remark("the price is paid on top of the network's cost, which may be the same, for", item.product)
            self.entries.enter(path, item, LANE_KEYS)
            self.entries.enter(("products", item.product), item, _OF_PRODUCT)
            self._used.append((site, item))

    def add_ranges(self, source: str) -> set[str]:
        """Give each retailer what can reach it. Returns those that are to stock only what they have sold."""
        retailers, warehouses = self.document["retailers"], self.document["warehouses"]
        from_sales = {name for name, table in retailers.items() if "products" not in table}
        sold = {(site.casefold(), self._spell(product or "")) for site, product in self.sold.points}
        for name, table in list(retailers.items()):
            stated, takes_all = table.get("products", {}), name in from_sales or name == ANY_RETAILER
            takes_all |= not self.sold.has_retailers
            table["products"] = {
                product: stated.get(product, {})
                for product in sites.reaching(self.document, name)
                if product in stated or takes_all or (name.casefold(), product) in sold
            }
            if not table["products"]:
                del retailers[name]
        stocked = {product: None for table in retailers.values() for product in table["products"]}
        if not stocked:
            raise self._nothing_to_order(source)
        self.document["products"] = {product: self.document["products"].get(product, {}) for product in stocked}
        for supplier, site, lane in sites.all_lanes(self.document):
            if site not in retailers and site not in warehouses:
                del self.document["lanes"][supplier][site]
            else:
                _keep(lane, retailers[site]["products"] if site in retailers else stocked)
        for name, table in warehouses.items():
            _keep(table, stocked.keys() & sites.reaching(self.document, name))
        self._add_stock_keys(stocked)
        return from_sales.intersection(retailers)

    def _add_stock_keys(self, stocked: Collection[str]) -> None:
        """What concerns ordering is of the site that the supplier delivers to, and the rest of its shops too."""
        retailers, packed = self.document["retailers"], set[tuple[str, str]]()
        for site, item in self._used:
            is_depot = site in self.document["warehouses"]
            if item.product not in (stocked if is_depot else retailers.get(site, {}).get("products", ())):
                continue
            path = "warehouses" if is_depot else "retailers", site, "products", item.product
            self.entries.enter(path, item, _OF_RECEIVER + _PACKS * ((site, item.product) not in packed))
            packed.add((site, item.product))
            for shop in retailers if is_depot else [site]:
                if item.product in retailers[shop]["products"]:
                    self.entries.enter(("retailers", shop, *path[2:]), item, (*DEMAND_KEYS, "holding_cost"))

    def _nothing_to_order(self, source: str) -> InputError:
        if lacks := [lack for product, lack in self._lacks.items() if product in self._wanted]:
            what, item = lacks[0]
            remedy = f"fill in a {what.replace(' ', '_')} column, or name it under columns in the set-up file"
            return InputError(f"no product can be ordered: {show(item.product)} has no {what}; {remedy}", source=source)
        if self._used:
            return InputError(Problem(("lanes",), "no lane leads on to a retailer; add those from the warehouses"))
        names = f"names {some(map(show, self._listed), 3)}, and the sales {some(map(show, self.sold.products), 3)}"
        return InputError(f"{names}; no product is in both, so use the same names", source=source)

    def undecided(self) -> dict[str, Undecided]:
        """By the sales' name, the products that some retailer has sold and cannot be ordered for."""
        retailers, found = self.document["retailers"], dict[str, Undecided]()
        ranges = {name.casefold(): table["products"] for name, table in retailers.items()}
        usual: Document = (self.sold.points and ranges.get(ANY_RETAILER)) or self.document["products"]
        for site, name in self.sold.points or [Point("", product) for product in self._listed]:
            if name is None or (product := self._spell(name)) in (
                ranges.get(site.casefold(), usual) if site else usual
            ):
                continue
            if product in self._lacks:
                what, item = self._lacks[product]
                found[name] = Undecided(f"It has no {what}", f"Fill that in: {item.source}, {item.row}.", True)
            elif product in self._listed:
                found[name] = Undecided("No supplier delivers it there", "Add a row for that site, or a lane.", True)
            else:
                found[name] = Undecided("It is not in the item master", "Add it, with a supplier and a price.", False)
        return found

    def warnings(self) -> Iterator[str]:
        return (f"{text} {some(subjects, 4)}" for text, subjects in self._remarks.items())

    def notes(self) -> Iterator[str]:
        if unsold := [product for product in self._listed if product not in self._wanted]:
            yield f"In the item master, but never sold, and so left out: {some(unsold)}."
        if spare := [(p, *lack) for p, lack in self._lacks.items() if p in self.document["products"]]:
            rows = some(f"{item.row} ({product} has no {what})" for product, what, item in spare)
            yield f"Not used of the item master, since other rows will do: {rows}."


def _keep(table: Document, products: Collection[str]) -> None:
    if "products" in table:
        table["products"] = {name: own for name, own in table["products"].items() if name in products}


def _check_settings(document: Document, items: Iterable[Item]) -> None:
    """One message for a missing setting, where the model would give one for each product."""
    if "period_unit" not in document and any("lead_time_days" in item.values for item in items):
        remedy = 'set it, such as "week", to turn the lead times of the item master into periods'
        raise InputError(Problem(("period_unit",), f"is missing; {remedy}"))
    for table in () if "holding_rate" in document else document["retailers"].values():
        unheld = [name for name, own in table["products"].items() if "holding_cost" not in {*own, *table}]
        if unheld:
            remedy = "give the share of its price that holding a unit costs in a year, such as 0.25"
            raise InputError(
                Problem(("holding_rate",), f"is missing, and {show(unheld[0])} has no holding_cost; {remedy}")
            )
