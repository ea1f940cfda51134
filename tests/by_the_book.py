"""The rules of docs/model.md for one path, one number at a time. It shares no code with the simulator."""

import bisect
import math
from collections import defaultdict

TINY = 1e-9
STEPS = 2048
"""Those in which levels rise to fill a vehicle."""


class Book:
    """Plays a plan document from `random_plans`. A stock point is a pair of site and product."""

    def __init__(self, document):
        self.plan, self.scenario = document, document["scenario"]
        scenario = self.scenario
        self.sources = scenario["suppliers"] | scenario["warehouses"]
        self.sites = scenario["retailers"] | scenario["warehouses"]
        self.points = {
            (site, product): own
            for site, entry in self.sites.items()
            for product, own in entry.get("products", {None: entry}).items()
        }
        self.stock = {point: own["initial_inventory"] for point, own in self.points.items()}
        self.underway = [(t, p, units) for p, own in self.points.items() for t, units in enumerate(own["on_order"])]
        self.cost = sum(
            own.get("fixed_cost", 0) for name, own in self.sources.items() if name not in document["closed"]
        )

    def tier(self, site):
        return 0 if site in self.scenario["retailers"] else 1 + max(map(self.tier, self.scenario["lanes"][site]))

    def decided(self, key, point):
        value = self.plan[key][point[0]]
        return value[point[1]] if point[1] else value

    def use(self, point):
        return self.scenario["products"][point[1]]["capacity_use"] if point[1] else 1

    def pack(self, point):
        return self.points[point].get("pack_size", 0)

    def period(self, t, demand):
        """Returns each stock point's end stock."""
        self.t, self.loads, self.sent, self.values = t, defaultdict(float), defaultdict(float), defaultdict(float)
        self.left = {name: own["capacity"][t] if "capacity" in own else math.inf for name, own in self.sources.items()}
        tiers = defaultdict(list)
        for point in sorted(self.points, key=lambda point: (point[0], point[1] or "")):
            tiers[self.tier(point[0])].append(point)
        asked, claimed, self.ordered = defaultdict(list), defaultdict(float), {}
        for tier in sorted(tiers):
            for point, order in self.orders(tiers[tier], claimed).items():
                self.ordered[point] = order
                for source, units in self.split(point, order):
                    asked[tier].append((source, point, units))
                    claimed[source, point[1]] += units
        for tier in sorted(tiers, reverse=True):
            while asked[tier]:
                asked[tier] = self.overflow(self.ship(asked[tier]))
            self.settle()
            for point in tiers[tier]:
                self.stock[point] += sum(units for due, to, units in self.underway if (due, to) == (t, point))
        self.cost += sum(own["order_cost"][t] for point, own in self.points.items() if self.ordered[point] > 1e-7)
        for point in tiers[0]:
            net = self.stock[point] - demand[point]
            self.cost += self.points[point]["shortage_cost"][t] * max(-net, 0)
            self.stock[point] = net if self.scenario["shortage"] == "backorder" else max(net, 0)
        self.cost += sum(own["holding_cost"][t] * max(self.stock[point], 0) for point, own in self.points.items())
        for (source, site), load in self.loads.items():
            lane = self.scenario["lanes"][source][site]
            is_free = self.values[source, site] >= lane.get("free_delivery_from", math.inf)
            if "delivery_cost" in lane and load > 1e-7 and not is_free:
                vehicles = math.ceil(load / lane.get("vehicle_capacity", load) - TINY)
                self.cost += lane["delivery_cost"][t] * vehicles
        return dict(self.stock)

    def worth(self, source, point, units):
        lane = self.scenario["lanes"][source][point[0]]
        reached = [price for begins, price in lane.get("price_breaks", {}).items() if units >= float(begins)]
        return units * min([lane["price"][self.t], *reached]) if "price" in lane else 0

    def settle(self):
        """Pay for a tier's shipments, or take them back."""
        sent, values = dict(self.sent), defaultdict(float)
        for (source, point), units in sent.items():
            values[source, point[0]] += self.worth(source, point, units)
        for (source, point), units in sent.items():
            if values[source, point[0]] < self.scenario["lanes"][source][point[0]].get("minimum_value", 0):
                self.take(source, point, -units)
                self.ordered[point] -= units
            else:
                self.cost += self.worth(source, point, units)
        self.values |= values
        self.sent.clear()

    def today(self, key, point):
        return (self.decided(key, point) or [None] * (self.t + 1))[self.t]

    def order(self, point, position, level):
        own, reorder_point, cap = self.points[point], self.today("reorder_point", point), self.today("order_cap", point)
        is_due = (self.t + 1 - own.get("review_start", 1)) % own["review_period"] == 0
        if (
            not is_due
            or position >= level - TINY
            or cap == 0
            or (reorder_point is not None and position > reorder_point)
        ):
            return 0
        units = max(
            min(level - position, cap or math.inf), own.get("minimum_order", 0), self.today("least_order", point) or 0
        )
        return math.ceil(units / self.pack(point) - TINY) * self.pack(point) if self.pack(point) else units

    def orders(self, points, claimed):
        due = {p: sum(n for when, to, n in self.underway if to == p and when >= self.t) for p in points}
        position = {p: self.stock[p] + due[p] - claimed[p] for p in points}
        orders = {p: self.order(p, position[p], self.today("order_up_to", p)) for p in points}
        trips = defaultdict(list)
        for point in points:
            shares = self.decided("sourcing", point)
            trips[max(sorted(shares), key=lambda source: sum(shares[source])), point[0]].append(point)
        for (source, site), members in trips.items():
            if sum(self.call(p, position[p]) for p in members if orders[p]) < 1:
                orders |= dict.fromkeys(members, 0)
                continue
            orders |= self.topped_up({p: orders[p] for p in members}, position, source, site)
            if vehicle := self.scenario["lanes"][source][site].get("vehicle_capacity"):
                orders |= self.filled({p: orders[p] for p in members}, position, vehicle)
        return orders

    def call(self, point, position):
        alone, begins = self.today("trip_point", point), self.today("call_point", point)
        if begins is None:
            return alone is None or position <= alone
        return max((begins - position) / (begins - alone), 0)

    def raised(self, point, position, order, steps):
        level, highest = self.today("order_up_to", point), self.today("fill_up_to", point)
        if highest is None:
            return order
        return max(self.order(point, position, level + (highest - level) * steps / STEPS), order)

    def topped_up(self, orders, position, source, site):
        def value(orders):
            return sum(self.worth(source, point, units) for point, units in orders.items())

        def raised(steps):
            return {p: self.raised(p, position[p], orders[p], steps) for p in orders}

        lane, most = self.scenario["lanes"][source][site], value(raised(STEPS))
        least = lane.get("minimum_value", 0)
        free = max(lane.get("free_delivery_from", math.inf), least)
        goal, steps = free if most >= free else least, 0
        if not 0 < value(orders) < goal <= most:
            return orders
        for digit in reversed(range(STEPS.bit_length() - 1)):
            steps += 2**digit * (value(raised(steps + 2**digit)) < goal)
        topped = raised(steps)
        for point, units in raised(steps + 1).items():
            topped[point] = units if value(topped) < goal else topped[point]
        return topped

    def filled(self, orders, position, vehicle):
        def load(orders):
            return sum(self.use(point) * units for point, units in orders.items())

        def raised(point, steps):
            return self.raised(point, position[point], orders[point], steps)

        room = math.ceil(load(orders) / vehicle - TINY) * vehicle + TINY
        steps = bisect.bisect(range(STEPS), room, key=lambda k: load({p: raised(p, k) for p in orders})) - 1
        filled = {point: raised(point, steps) for point in orders}
        for point in orders:
            more = filled | {point: raised(point, steps + 1)}
            filled = more if load(more) <= room else filled
        return filled

    def split(self, point, order):
        parts = {source: share[self.t] * order for source, share in sorted(self.decided("sourcing", point).items())}
        if pack := self.pack(point):
            whole = {source: math.floor(part / pack + TINY) for source, part in parts.items()}
            ranked = sorted(parts, key=lambda source: round(whole[source] - parts[source] / pack, 7))
            spare = ranked[: round(order / pack) - sum(whole.values())]
            parts = {source: (whole[source] + (source in spare)) * pack for source in parts}
        return [(source, units) for source, units in parts.items() if units > 0]

    def fits(self, source, point, units):
        in_stock = self.stock.get((source, point[1]), math.inf)
        return min(in_stock, self.left[source] / self.use(point)) >= units - TINY

    def take(self, source, point, units):
        lane = self.scenario["lanes"][source][point[0]]
        self.underway.append((self.t + lane["lead_time"], point, units))
        self.cost += lane["cost"][self.t] * units
        self.sent[source, point] += units
        self.loads[source, point[0]] += units * self.use(point)
        self.left[source] -= units * self.use(point)
        if source in self.scenario["warehouses"]:
            self.stock[source, point[1]] -= units

    def ration(self, source, wanted, supply, use):
        if sum(use(point) * units for point, units in wanted.items()) <= supply:
            return wanted
        balanced, weight = self.sources[source]["rationing"] == "balanced", "rationing_weight"

        def cut_by(x):
            return {p: max(n - x * (self.decided(weight, p)[self.t] if balanced else n), 0) for p, n in wanted.items()}

        low, high = 0, 1e4
        for _ in range(60):
            x = (low + high) / 2
            low, high = (x, high) if sum(use(p) * n for p, n in cut_by(x).items()) > max(supply, 0) else (low, x)
        return cut_by(high)

    def ship(self, asked):
        """Returns what each stock point did not get."""
        rest = defaultdict(float)
        for source in {source for source, _, _ in asked}:
            wanted = {point: units for own, point, units in asked if own == source}
            granted = dict(wanted)
            for product in {product for _, product in wanted}:
                own = {point: units for point, units in wanted.items() if point[1] == product}
                granted |= self.ration(source, own, self.stock.get((source, product), math.inf), lambda point: 1)
            granted = self.ration(source, granted, self.left[source], self.use)
            packed = [point for point in wanted if self.pack(point)]
            sent = granted | {p: math.floor(granted[p] / self.pack(p) + TINY) * self.pack(p) for p in packed}
            for point, units in sent.items():
                self.take(source, point, units)
            queue = sorted(packed, key=lambda p: round((sent[p] - granted[p]) / self.pack(p), 7))
            while queue:
                point = queue.pop(0)
                if sent[point] < wanted[point] - TINY and self.fits(source, point, self.pack(point)):
                    self.take(source, point, self.pack(point))
                    sent[point] += self.pack(point)
                    queue.append(point)
            for point in wanted:
                rest[point] += wanted[point] - sent[point]
        return rest

    def overflow(self, rest):
        asked = []
        for point in sorted(rest, key=lambda point: (point[0], point[1] or "")):
            own = {s: row[point[0]] for s, row in self.scenario["lanes"].items() if point[0] in row}
            lanes = [(lane["cost"][self.t] + self.worth(s, point, 1), s) for s, lane in own.items()]
            able = [
                s
                for _, s in sorted(lanes)
                if s not in self.plan["closed"] and self.fits(s, point, self.pack(point) or 1e-8)
            ]
            if rest[point] > TINY and able and not self.sites[point[0]].get("single_source"):
                asked.append((able[0], point, rest[point]))
        return asked
