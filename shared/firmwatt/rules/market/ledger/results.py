"""The results of one planning period's ZRC ledger. Times are milliseconds since 1970, and a span excludes its end."""

from dataclasses import dataclass, field
from typing import Literal

from firmwatt.rules.market.amounts import is_whole
from firmwatt.rules.market.ledger.facts import Entry
from firmwatt.rules.market.ledger.levels import Levels

Status = Literal["accepted", "refused", "pending"]
LedgerTest = Literal[
    "id",  # no other entry has the same id
    "amount",  # the amount is above 0, in tenths of a MW
    "counterparty",  # a transfer names another participant
    "replaces",  # a replacement names another resource
    "span",  # a replacement ends after it starts
    "credit",  # the resource has a credit
    "owner",  # only the resource's owner converts
    "conversion",  # a conversion is at most the resource's credit
    "balance",  # the participant holds the ZRCs
    "zone",  # the zones are known
    "obligation",  # the LSE has a PRMR in the load zone
    "prmr",  # a FRAP is within the LSE's PRMR
    "local_share",  # a FRAP has its share of the LCR
    "stake",  # the participant has a stake in the commitment that it replaces
    "commitment",  # the old resource has that much
    "uncommitted",  # the new resource has that much to spare
    "lcr",
    "import",
    "export",
    "regional_flow",
    "missing_data",  # a test could not be made
    "undoes",  # a new entry leaves every accepted one standing
]


class Refused(Exception):
    """An entry failed a test. It is raised before the entry has changed anything."""

    def __init__(self, test: LedgerTest, message: str, short_mw: float | None = None) -> None:
        super().__init__(message)
        self.test: LedgerTest = test
        self.short_mw = None if short_mw is None else round(short_mw, 6)


def in_mw(mw: float) -> str:
    """Formats MW for a message: to a tenth, or more finely if the value lies between tenths."""
    places = 6 if 0 < abs(mw) < 0.001 else 1 if is_whole(mw, 10) else 3
    return f"{mw:,.{places}f} MW"


@dataclass(frozen=True)
class Verdict:
    """Whether an entry was accepted, and why. `short_mw` is the amount by which it failed `test`.

    An entry that awaits its test, and would fail it so far, is pending and names that test.
    """

    entry: Entry
    status: Status
    test: LedgerTest | None
    short_mw: float | None
    message: str
    warnings: tuple[str, ...] = ()


@dataclass
class Account:
    """One participant's ZRCs of one resource, in tenths of a MW (BPM 4.3). `replacing` is the most in use at once."""

    converted: int = 0
    bought: int = 0
    sold: int = 0
    in_frap: int = 0
    cleared: int = 0
    replacing: int = 0

    @property
    def balance(self) -> int:
        return self.converted + self.bought - self.sold - self.in_frap - self.cleared - self.replacing


@dataclass(frozen=True)
class Frap:
    """The total MW of one resource, which lies in `zone`, that an LSE has put in its FRAP for `load_zone`."""

    lse: str
    resource: str
    zone: str
    load_zone: str
    mw: float


@dataclass(frozen=True)
class Replacement:
    """A commitment moved from the `old` resource to the `new`, for a span within the planning period."""

    entry: str
    participant: str
    old: str
    new: str
    mw: float
    start: int
    end: int


@dataclass(frozen=True)
class Ledger:
    """The ledger after all of a period's entries have been applied.

    Verdicts and replacements are in the order applied. `accounts` are by participant and resource. `warnings` name no
    participant or resource. `over_committed` is the tenths of each credit that cleared but could not be debited from
    any account. `committed` is each resource's tenths over time, after replacements. `over_converted` is the tenths by
    which a resource's conversions exceed today's credit.
    """

    verdicts: list[Verdict]
    accounts: dict[tuple[str, str], Account]
    fraps: list[Frap]
    replacements: list[Replacement]
    warnings: list[str]
    over_committed: dict[str, int] = field(default_factory=dict)
    committed: dict[str, Levels] = field(default_factory=dict)
    over_converted: dict[str, int] = field(default_factory=dict)

    def converters(self, resource: str) -> list[str]:
        """Returns the participants that have converted some of a resource's credit."""
        return [holder for (holder, name), account in self.accounts.items() if name == resource and account.converted]
