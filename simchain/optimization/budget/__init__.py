"""Spending a budget: what service is worth, which of today's orders go first, and what more money would buy."""
