"""The weekly routine: from sales, a stock count and open orders to the orders of one day."""
