"""What a user types for a ticket. None of it is verified data."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from ullage.delivery.ticket_figures import BASES, Basis
from ullage.errors import InputError, suggestion

LONGEST_TEXT = 1000
PRICE_CEILING = 10**9
PRICE_DECIMALS = 6


@dataclass(frozen=True)
class Price:
    """What a litre or a kilogram of a delivered product costs (5.6.3)."""

    product: str
    unit_price: Decimal
    currency: str
    basis: Basis = "standard_volume"

    def __post_init__(self) -> None:
        price = self.unit_price
        if not isinstance(price, Decimal):
            raise InputError("A unit price must be a Decimal, since a float cannot hold it exactly.")
        if not price.is_finite() or price.is_signed() or price >= PRICE_CEILING:
            raise InputError(f"A unit price must be from 0 to below {PRICE_CEILING}, not {price}.")
        if -int(price.as_tuple().exponent) > PRICE_DECIMALS:
            raise InputError(f"A unit price has up to {PRICE_DECIMALS} decimals. Round {price}.")
        if self.basis not in BASES:
            raise InputError(f"A price cannot be by {self.basis!r}. {suggestion(self.basis, BASES)}")
        _refuse_if_long("currency", self.currency)


@dataclass(frozen=True)
class Order:
    """Whom a transaction is for, and at what prices."""

    customer: str = ""
    remarks: str = ""
    prices: tuple[Price, ...] = ()

    def __post_init__(self) -> None:
        _refuse_if_long("customer", self.customer)
        _refuse_if_long("remarks", self.remarks)
        products = [price.product for price in self.prices]
        for product in products:
            if products.count(product) > 1:
                raise InputError(f"The product {product!r} has more than one price. Give it one.")

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with each unit price as text."""
        prices = [vars(price) | {"unit_price": f"{price.unit_price:f}"} for price in self.prices]
        return {"customer": self.customer, "remarks": self.remarks, "prices": prices}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The order that `to_dict` wrote."""
        prices = (Price(**price | {"unit_price": Decimal(price["unit_price"])}) for price in data.get("prices", ()))
        return cls(data.get("customer", ""), data.get("remarks", ""), tuple(prices))


def _refuse_if_long(name: str, text: str) -> None:
    if len(text) > LONGEST_TEXT:
        raise InputError(f"A ticket has room for {LONGEST_TEXT} characters of {name}, not {len(text)}. Shorten it.")
