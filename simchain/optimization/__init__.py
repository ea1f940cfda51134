"""Finding plans. `solve` is the one loop: it takes proposals, improves them, checks them and keeps the best."""
