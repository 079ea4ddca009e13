"""What a paper says, beside what we measure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    """One statement of a paper, where it is made, our measurement in words, and whether it bears the statement out."""

    paper: str
    figure: str
    claim: str
    measured: str
    holds: bool
