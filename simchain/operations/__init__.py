"""From a plan or a forecast to the orders of one day."""
