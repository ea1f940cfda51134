"""The sentences and tables that the terminal, the pages and the notebook share: a module for each kind of result."""
