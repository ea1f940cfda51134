"""A search for rules that move in whole packs and trips. It needs no derivative, and no model but the simulator."""
