"""Figures for people to read. Bounds and shares are rounded so that they never overstate."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from subcover._base.nouns import plural as plural

_DIRECTIONS = {"down": ROUND_FLOOR, "up": ROUND_CEILING, "nearest": ROUND_HALF_EVEN}


def format_number(value: float, direction: str = "nearest") -> str:
    exact = Decimal(f"{value:.15g}")
    digits = max(6, exact.adjusted() + 1) if abs(value) < 1e15 else 6
    rounded = Context(digits, _DIRECTIONS[direction]).normalize(exact)
    return f"{rounded:,f}" if not value or 1e-6 <= abs(value) < 1e15 else f"{rounded:g}"


def percent(fraction: float, direction: str = "down") -> str:
    rounded = Decimal(f"{100 * fraction:.13g}").quantize(Decimal("0.01"), _DIRECTIONS[direction])
    if direction == "down" and fraction < 1:
        rounded = min(rounded, Decimal("99.99"))
    return f"{rounded.normalize():f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def largest_terms(cost_by_term: dict[str, float], most: int = 12) -> list[tuple[str, float]]:
    """The cost's lines, dearest first, with the smallest added up if there are too many."""
    lines = sorted(cost_by_term.items(), key=lambda line: -line[1])
    if len(lines) <= most + 1:
        return lines
    return [
        *lines[:most],
        (f"{len(lines) - most:,} other terms", sum(cost for _, cost in lines[most:])),
    ]


def percent_text(share: float) -> str:
    """With every digit, so that it reads back as the same number."""
    return f"{(Decimal(repr(share)) * 100).normalize():f}%"
