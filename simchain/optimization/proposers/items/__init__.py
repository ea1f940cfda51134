"""Stock points as problems of their own, for the costs and rules that derivatives do not see.

An item is taken out of a scenario, and the solver gives it to recursion/, and then to direct_search/ unless that was
exact. This is the whole method for lone stock points. Where they compete, it makes proposals for the general method.
"""
