"""Stock points as problems of their own: a recursion where one is exact, and a direct search elsewhere."""
