"""A pattern search on paths of demand, for an item that the recursion describes only roughly."""
