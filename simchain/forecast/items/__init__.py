"""Adding an item master to a network's document: the suppliers, products, retailers and lanes that it lacks."""
