"""The delivery or receipt document, as text for a narrow printer (OIML R 80-1:2009 5.6.3, 5.6.4)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, TypeAlias

from ullage.delivery.checks import CHECKS
from ullage.delivery.parameters import System
from ullage.delivery.ticket_figures import EXACT, Basis, Sum, added, is_verified, printed, sums
from ullage.delivery.ticket_lines import Paper, harmless
from ullage.delivery.ticket_order import Order, Price
from ullage.delivery.transaction import Alarm, Direction, Transaction, Transfer
from ullage.errors import InputError
from ullage.numerals import fixed, plain

__all__ = ["Order", "Price", "Ticket", "ticket_text"]

Issue: TypeAlias = Literal["original", "copy", "recomputed"]

NOTE = "Data from verified devices are enclosed in *asterisks*"  # 5.6.4.4 prescribes these words
NARROWEST, WIDEST = 24, 132
MOST_ALARMS = 10

_BANNERS = {"original": [], "copy": ["COPY, NOT THE ORIGINAL"], "recomputed": ["RECOMPUTED, NOT THE ORIGINAL"]}
_SIMULATED = "SIMULATED, NOT FOR TRADE"
_UNITS: dict[Basis, str] = {"volume": "L", "standard_volume": "L", "mass": "kg"}


@dataclass(frozen=True)
class Ticket:
    """One transaction under its number. `seal` names the sealed parameters with which it was measured."""

    system: str
    number: int
    issued: datetime | date
    transaction: Transaction
    order: Order
    seal: str = ""
    simulated: bool = False


def ticket_text(ticket: Ticket, system: System, kind: Issue = "original", width: int = 40) -> str:
    """The ticket in lines of up to `width` places. A copy differs from the original only at head and foot."""
    if not NARROWEST <= width <= WIDEST:
        raise InputError(f"A ticket is from {NARROWEST} to {WIDEST} characters wide, not {width}.")
    paper, transaction = Paper(width), ticket.transaction
    banners = _BANNERS[kind] + ([_SIMULATED] if ticket.simulated else [])
    banner = [line for words in banners for line in paper.centred(words)]
    totals = sums(transaction.transfers, system.resolution)
    sections = [
        _head(paper, ticket),
        *(_transfer(paper, transfer, transaction, system) for transfer in transaction.transfers),
        *(_sum(paper, total, system) for total in totals if total.counted + total.left_out > 1),
        *_prices(paper, totals, ticket.order, system),
        _alarms(paper, transaction) + paper.typed("Remarks", ticket.order.remarks),
        paper.words(NOTE) + paper.words("Text after > is not verified data."),
    ]
    body = [line for section in sections if section for line in (*paper.rule(), *section)][1:]
    return "\n".join([*banner, *paper.rule("="), *body, *paper.rule("="), *banner]) + "\n"


def _head(paper: Paper, ticket: Ticket) -> list[str]:
    transfers, issued = ticket.transaction.transfers, ticket.issued
    directions = " and ".join(sorted({transfer.direction for transfer in transfers}))
    lines = paper.centred(f"{directions} ticket".upper()) + paper.typed("System", ticket.system)
    lines += paper.figure("Number", f"{ticket.number:06d}")
    lines += paper.figure("Date", issued.isoformat(" ", "seconds") if isinstance(issued, datetime) else str(issued))
    lines += paper.typed("Seal", ticket.seal) or paper.figure("Seal", "none")
    lines += paper.typed("Customer", ticket.order.customer)
    return lines if transfers else lines + paper.words("NOTHING WAS MEASURED")


def _transfer(paper: Paper, transfer: Transfer, transaction: Transaction, system: System) -> list[str]:
    verified, product = is_verified(transfer), system.products.get(transfer.product)
    quantities = printed(transfer, system.resolution)
    lines = paper.words(transfer.direction.upper() + ("" if verified else ": NOT VERIFIED"))
    lines += paper.typed("Compartment", transfer.compartment) + paper.typed("Product", transfer.product)
    if product and quantities.keys() - {"volume"}:
        method = "" if product.conversion == "none" else f"method {product.conversion}"
        lines += paper.typed("Conversion", "; ".join(part for part in (product.basis, method) if part))
    lines += _quantities(paper, quantities, transfer.direction, system, verified)
    if quantities and transfer.mean_temperature is not None and math.isfinite(transfer.mean_temperature):
        lines += _measured(paper, "Mean temperature", f"{fixed(transfer.mean_temperature, 1)} °C", verified)
    for objection in dict.fromkeys(transfer.objections):
        lines += paper.words(f"Check not met: {CHECKS[objection][0] if objection in CHECKS else harmless(objection)}")
        if reason := _reason(objection, transfer, transaction):
            lines += paper.typed("Reason", reason.message)
    return lines


def _reason(objection: str, transfer: Transfer, transaction: Transaction) -> Alarm | None:
    """The one alarm behind an objection. Where several could be it, none is picked, and all are listed at the foot."""
    alarms = [alarm for alarm in transaction.alarms if alarm.id == objection]
    own = [alarm for alarm in alarms if alarm.compartment == transfer.compartment] or alarms
    return own[0] if len({alarm.message for alarm in own}) == 1 else None


def _label(basis: Basis, direction: Direction, system: System) -> str:
    return {
        "volume": f"at {direction} temperature",
        "standard_volume": f"at base conditions, {plain(system.base_temperature, 4)} °C",
        "mass": "Mass",
    }[basis]


def _quantities(
    paper: Paper, quantities: Mapping[Basis, Decimal], direction: Direction, system: System, verified: bool
) -> list[str]:
    lines = paper.words("Volume") if "volume" in quantities else paper.figure("Volume", "not measured")
    for basis, quantity in quantities.items():
        lines += _measured(paper, _label(basis, direction, system), f"{quantity:f} {_UNITS[basis]}", verified)
    return lines


def _measured(paper: Paper, label: str, figure: str, verified: bool) -> list[str]:
    return paper.figure(label, figure if verified else f"{figure} (not verified)", verified)


def _sum(paper: Paper, total: Sum, system: System) -> list[str]:
    if not total.counted:
        return []
    lines = paper.words("SUM DELIVERED" if total.direction == "delivery" else "SUM RECEIVED")
    lines += paper.typed("Product", total.product)
    return lines + _quantities(paper, total.quantities, total.direction, system, True) + _left_out(paper, total)


def _left_out(paper: Paper, total: Sum) -> list[str]:
    results = "1 result that is" if total.left_out == 1 else f"{total.left_out} results that are"
    return paper.words(f"Leaves out {results} not verified.") if total.left_out else []


def _prices(paper: Paper, totals: list[Sum], order: Order, system: System) -> Iterator[list[str]]:
    """A section for each delivered product that has a price, then their total if it is the whole of the bill."""
    prices = {price.product: price for price in order.prices}
    delivered = [total for total in totals if total.direction == "delivery"]
    amounts: list[tuple[str, Decimal]] = []
    for total in delivered:
        if not (price := prices.get(total.product)):
            continue
        label = _label(price.basis, "delivery", system)
        lines = paper.words("PRICE (not verified data)") + paper.typed("Product", total.product)
        if (quantity := total.quantities.get(price.basis)) is None:
            lacking = "mass" if price.basis == "mass" else f"volume {label}"
            yield lines + paper.words(f"Not priced: no verified {lacking}.")
            continue
        amount, unit = EXACT.multiply(quantity, price.unit_price), _UNITS[price.basis]
        amounts.append((price.currency, amount))
        lines += paper.typed("Currency", price.currency) + paper.figure(label, f"{quantity:f} {unit}")
        lines += paper.figure(f"Price per {unit}", f"{price.unit_price:f}") + paper.figure("Amount", f"{amount:f}")
        yield lines + _left_out(paper, total)
    whole = len(amounts) == len(delivered) > 1 and not any(total.left_out for total in delivered)
    if whole and len({currency for currency, _ in amounts}) == 1:
        due = added(amount for _, amount in amounts)
        yield paper.typed("Currency", amounts[0][0]) + paper.figure("TOTAL AMOUNT", f"{due:f}")


def _alarms(paper: Paper, transaction: Transaction) -> list[str]:
    """What the checking facilities found, other than what is already given as a reason."""
    reasons = (
        _reason(name, transfer, transaction) for transfer in transaction.transfers for name in transfer.objections
    )
    given = {reason.message for reason in reasons if reason}
    faults_first = sorted(transaction.alarms, key=lambda alarm: alarm.severity != "fail")
    others = list(dict.fromkeys((a.severity, a.message) for a in faults_first if a.message not in given))
    lines = []
    for severity, message in others[:MOST_ALARMS]:
        lines += paper.typed("Fault" if severity == "fail" else "Warning", message)
    return lines + (paper.figure("Further alarms", str(len(others) - MOST_ALARMS)) if others[MOST_ALARMS:] else [])
