"""Between the keys of scenario and plan files and validated arrays."""
