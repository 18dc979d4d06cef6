"""Capacity tables and the curves behind them."""
