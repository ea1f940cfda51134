"""The choices that have no slope: review days, sole sources, deliveries and sites.

Where orders are certain, one integer program is exact. Elsewhere calendars and their cycles make a menu, a second
program assigns from it, and genetic/ goes on from there, with repair as its judge. choosing puts these in order.
"""
