"""Random traffic, and a way to compare two servers' answers to it."""

from .comparison import Side, exchange
from .known import KNOWN_DIFFERENCES

__all__ = ["KNOWN_DIFFERENCES", "Side", "exchange"]
