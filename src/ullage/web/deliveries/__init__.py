"""Deliveries: the stored tickets of a measuring system, and a simulated delivery to watch."""

from ullage.web.deliveries.routes import router

__all__ = ["router"]
