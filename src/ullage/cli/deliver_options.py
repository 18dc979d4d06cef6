"""What is typed at `ullage deliver`, as requests and prices."""

import re
from collections.abc import Iterator, Sequence

from ullage.delivery.parameters import System
from ullage.delivery.ticket import Price
from ullage.delivery.ticket_figures import Basis
from ullage.errors import InputError, suggestion
from ullage.onboard.records import Request
from ullage.procedures.tanker.delivery.job import read_price
from ullage.units import Kind, quantity

_PRICE = re.compile(
    r"(?:(?P<product>.+)=)?\s*(?P<amount>[0-9.,]+)\s*(?P<currency>[^0-9.,/\s][^/]{0,19})(?:/(?P<per>.*))?"
)
_BASES: dict[str, Basis] = {"l-base": "standard_volume", "l-working": "volume", "kg": "mass"}


def requests_in(texts: Sequence[str], receive: bool) -> Iterator[Request]:
    """Each ID or ID=QUANTITY."""
    for text in texts:
        name, equals, amount = (part.strip() for part in text.partition("="))
        try:
            litres = float(quantity(amount, Kind.VOLUME)) if equals else None
        except InputError as error:
            raise InputError(f"--compartment {text}: {error}") from None
        yield Request(name, "receipt" if receive else "delivery", litres)


def prices_in(texts: Sequence[str], system: System, requests: Sequence[Request]) -> Iterator[Price]:
    """Each [PRODUCT=]AMOUNT CURRENCY[/BASIS]."""
    parts = (system.compartments.get(request.compartment) for request in requests)
    products = list(dict.fromkeys(part.product for part in parts if part))
    for text in texts if products else ():
        if any(request.direction == "receipt" for request in requests):
            raise InputError("A receipt has no price. Leave out --price.")
        if not (found := _PRICE.fullmatch(text.strip())):
            raise InputError(f"--price '{text}' needs an amount and a currency, as in \"diesel=1.659 EUR\".")
        if not found["product"] and len(products) > 1:
            raise InputError(f'--price: name the product, as in "{products[0]}={text}".')
        product, per = (found["product"] or products[0]).strip(), (found["per"] or "l").strip().lower()
        if product not in products:
            raise InputError(f"--price: no '{product}' is measured here. {suggestion(product, products)}")
        bases = _BASES | {"l": _BASES["l-working" if system.products[product].conversion == "none" else "l-base"]}
        if per not in bases:
            raise InputError(f"--price '{text}' must end in /L, /L-base, /L-working or /kg.")
        yield Price(product, read_price(found["amount"]), found["currency"].strip(), bases[per])
