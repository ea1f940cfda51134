"""The sites of a network that takes an item master, and the names that the two have in common with the sales."""

import copy
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from simchain._errors import InputError, KeyPath, Problem, show, some, suggest
from simchain.forecast.completion import ANY_RETAILER, Document
from simchain.model.documents.checking import Checker
from simchain.model.items import Item
from simchain.model.names import folded
from simchain.model.network import Point


class Sold(NamedTuple):
    """What a history names. Without `points`, there is no history, and all is taken to sell."""

    points: Sequence[Point] = ()
    has_retailers: bool = False

    @property
    def products(self) -> list[str]:
        return list(dict.fromkeys(point.product for point in self.points if point.product))

    @property
    def retailers(self) -> list[str]:
        return list(dict.fromkeys(point.retailer for point in self.points if self.has_retailers))


def as_tables(document: Document) -> None:
    """Give the document every section, with each lane and each of its products as a table. Raises InputError."""
    check = Checker()

    def tables(parent: Document, path: KeyPath, is_lane: bool = False) -> Iterable[tuple[Document, KeyPath]]:
        section = parent[str(path[-1])] = check.table(parent.get(str(path[-1]), {}), path)
        for name, own in section.items():
            section[name] = {"cost": own} if is_lane and not isinstance(own, dict) else check.table(own, (*path, name))
        return [(own, (*path, name)) for name, own in section.items()]

    for part in ("products", "suppliers"):
        tables(document, (part,))
    sources = tables(document, ("lanes",))
    lanes = [lane for _, path in sources for lane in tables(document["lanes"], path, is_lane=True)]
    for table, path in (*tables(document, ("retailers",)), *tables(document, ("warehouses",)), *lanes):
        if "products" in table:
            tables(table, (*path, "products"), is_lane=path[0] == "lanes")
    check.finish()


def all_lanes(document: Document) -> list[tuple[str, str, Document]]:
    return [(source, site, lane) for source, table in document["lanes"].items() for site, lane in table.items()]


def products_in(document: Document) -> list[str]:
    tables = [document, *document["retailers"].values(), *document["warehouses"].values()]
    tables += [lane for _, _, lane in all_lanes(document)]
    return list(dict.fromkeys(name for table in tables for name in table.get("products", ())))


def speller(names: Iterable[str]) -> Callable[[str], str]:
    """Spells a name as the first of `names` that it matches, or else as it was spelt when it first came."""
    exact = list(names)
    known, spelled = set(exact), {folded(name): name for name in reversed(exact)}
    return lambda name: name if name in known or not name else spelled.setdefault(folded(name), name)


def respelled(items: Sequence[Item], document: Document, sold: Sold) -> list[Item]:
    """Under the network's names, or else the sales'. Exports change letter case and drop leading zeros."""
    own = products_in(document)
    taken = {name.casefold() for name in own}
    product = speller([*own, *(name for name in sold.products if name.casefold() not in taken)])
    supplier = speller([*document["suppliers"], *document["warehouses"], *document["lanes"]])
    sites = [*document["retailers"], *document["warehouses"], *(site for _, site, _ in all_lanes(document))]
    taken = {name.casefold() for name in sites}
    site = speller([*sites, *(name for name in sold.retailers if name.casefold() not in taken)])
    return [
        item._replace(
            product=product(item.product),
            supplier=supplier(item.supplier),
            retailer="" if item.retailer == ANY_RETAILER else site(item.retailer),
        )
        for item in items
    ]


def add_sites(document: Document, items: Sequence[Item], sold: Sold) -> None:
    """Add the suppliers and retailers, and copy the lanes to "*" for the retailers that have a name."""
    retailers, warehouses, lanes = document["retailers"], document["warehouses"], document["lanes"]
    suppliers = [name for name in dict.fromkeys(item.supplier for item in items) if name and name not in warehouses]
    document["suppliers"] |= {name: {} for name in suppliers if name not in document["suppliers"]}
    served = {site: source for source, site, _ in all_lanes(document)}
    listed = dict.fromkeys(item.retailer for item in items if item.retailer)
    new = [name for name in {**served, **listed} if name not in (*retailers, *warehouses, ANY_RETAILER)]
    selling = {name.casefold() for name in sold.retailers}
    _check_listed(items, [name for name in listed if name in new and name not in served], len(listed), sold)
    for name in new if selling and ANY_RETAILER not in retailers else ():
        if name not in listed and name.casefold() not in selling:
            remedy = suggest(name, [*sold.retailers, *warehouses, ANY_RETAILER])
            raise InputError(Problem(("lanes", served[name], name), f"{show(name)} is not in the sales; {remedy}"))

    can_add = ANY_RETAILER in served if warehouses else "holding_rate" in document or not retailers
    can_add |= ANY_RETAILER in retailers
    pattern = retailers.pop(ANY_RETAILER, {})
    retailers |= {name: copy.deepcopy(pattern) for name in new}
    if not retailers or (can_add and selling - {name.casefold() for name in (*retailers, *warehouses)}):
        retailers[ANY_RETAILER] = pattern
    for source, table in lanes.items():
        if (lane := table.pop(ANY_RETAILER, None)) is not None:
            serves_all = source in suppliers and not warehouses
            names = [name for name in retailers if serves_all or name not in served or name in (*new, ANY_RETAILER)]
            table |= {name: copy.deepcopy(lane) for name in names if name not in table}


def _check_listed(items: Sequence[Item], new: list[str], in_all: int, sold: Sold) -> None:
    """A column of locations may hold bins. `new` are those of its sites that the network does not name."""
    is_odd = len(new) == in_all and not set(new) & set(sold.retailers) if sold.has_retailers else len(new) > 1
    if new and sold.points and is_odd:
        item = next(item for item in items if item.retailer == new[0])
        problem = f"names {some(map(show, new), 3)}, and the sales have no such retailer"
        remedy = "use the same names, or if these are no stores, ignore the column in the set-up file"
        raise InputError(Problem(item.place("retailer"), f"{problem}; {remedy}"), source=item.source)


def delivery_sites(document: Document, supplier: str) -> list[str]:
    """Where a supplier delivers what the item master gives no site for. Raises InputError."""
    retailers, warehouses, lanes = document["retailers"], document["warehouses"], document["lanes"]
    if not warehouses:
        return list(retailers)
    if lanes.get(supplier):
        return list(lanes[supplier])
    fed = {site for name in warehouses for site in lanes.get(name, ())}
    tops = [name for name in warehouses if name not in fed]
    if len(tops) > 1:
        remedy = "add a lane from it to each that it delivers to, or give the item master a retailer column"
        raise InputError(Problem(("lanes",), f"{show(supplier)} could deliver to any of {some(tops)}; {remedy}"))
    return [*tops, *(name for name in retailers if name not in fed)]


def reaching(document: Document, site: str, behind: tuple[str, ...] = ()) -> dict[str, None]:
    """The products that some chain of lanes brings to a site. Every supplier's lane lists its products."""
    found: dict[str, None] = {}
    for source, table in document["lanes"].items():
        if site in table and source not in behind:
            listed = table[site].get("products")
            above = reaching(document, source, (*behind, site)) if source in document["warehouses"] else listed
            found |= {name: None for name in above if listed is None or name in listed}
    return found
