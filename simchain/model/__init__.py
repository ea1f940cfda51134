"""Scenarios, plans and demand laws: immutable and validated.

Every array in the project puts its axes in this order, leaving out those it lacks:

    period, then one of (stock point, lane, source, route), then replication

Periods count from 0 in arrays and from 1 wherever a user sees them. A site is a retailer or a warehouse, and a source
is a supplier or a warehouse. A stock point is one product at one site, or simply the site in a scenario without
products. A cell is one stock point in one period. A lane carries one product from a source to a site, and a route is
all the lanes between those two.
"""
