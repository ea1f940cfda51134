"""Stock points that compete: each proposes what it would do as an item, and the general method tries that out."""
