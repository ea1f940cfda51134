"""Any file to a table and back. It knows nothing of supply chains."""
