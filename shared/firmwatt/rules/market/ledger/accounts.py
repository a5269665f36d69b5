"""Who holds one resource's ZRCs (BPM 4.3, 4.4). Amounts are tenths of a MW."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import attrgetter

from firmwatt.rules.market.amounts import tenths
from firmwatt.rules.market.auction.sharing import share
from firmwatt.rules.market.ledger.facts import Bid, Source
from firmwatt.rules.market.ledger.levels import Levels
from firmwatt.rules.market.ledger.results import Account, Refused, in_mw


class ResourceAccounts:
    """Each participant's account for one resource that has a credit."""

    def __init__(self, resource: str, source: Source, bids: Sequence[Bid]) -> None:
        self.resource = resource
        self.owner = source.owner
        self.credit = tenths(source.zrc)
        self.highest_credit = max(self.credit, tenths(source.recorded_zrc))  # so that a fall undoes no clearing
        self.bids = sorted(bids, key=attrgetter("price"))
        self.accounts: defaultdict[str, Account] = defaultdict(Account)
        self.in_use: defaultdict[str, Levels] = defaultdict(Levels)  # ZRCs used as replacements, by participant
        self.converted_to_clear = 0
        self.cleared_unowned = 0  # cleared from a credit with no owner: in no account, and no longer convertible
        self.over_committed = 0

    def left_of(self, credit: int) -> int:
        """Returns how much of this credit has yet to be converted."""
        return max(0, credit - self.cleared_unowned - sum(account.converted for account in self.accounts.values()))

    @property
    def over_converted(self) -> int:
        """By how much the conversions exceed today's credit, if any was entered. Those made by clearing count too."""
        converted = sum(account.converted for account in self.accounts.values())
        return max(0, converted - self.credit) if converted > self.converted_to_clear else 0

    @property
    def in_fraps(self) -> int:
        return sum(account.in_frap for account in self.accounts.values())

    def has_stake(self, participant: str) -> bool:
        """Returns whether the participant may replace the resource's commitment. Anyone may if it has no owner."""
        account = self.accounts[participant]
        return self.owner in (None, participant) or any((account.in_frap, account.cleared, account.replacing))

    def convert(self, participant: str, amount: int, tested_on: int | None = None) -> None:
        """Converts part of the credit to ZRCs, or raises Refused.

        An amount greater than what is left is taken to include what clearing has already converted for the owner. A
        conversion that was `tested_on` a credit is judged on that, whatever the credit and its owner are today.
        """
        if tested_on is None and self.owner not in (None, participant):
            raise Refused("owner", f"Only the owner of {self.resource} may convert its credit.")
        left = self.left_of(self.credit if tested_on is None else tested_on)
        included = min(amount, self.converted_to_clear) if amount > left else 0
        if (short := amount - included - left) > 0:
            message = f"This is {in_mw(short / 10)} more than {self.resource} has left to convert."
            if self.cleared_unowned:
                message += " What it had committed was converted when the auction cleared, before this entry."
            raise Refused("conversion", message, short / 10)
        self.accounts[participant].converted += amount - included
        self.converted_to_clear -= included

    def require_for_sale(self, seller: str, amount: int) -> None:
        self._require(seller, amount - self.accounts[seller].balance)

    def transfer(self, seller: str, buyer: str, amount: int, has_passed: bool = False) -> None:
        """Moves ZRCs, or raises Refused. A sale that `has_passed` its test comes before commitments made since."""
        account = self.accounts[seller]
        if has_passed and 0 < (short := amount - account.balance) <= account.cleared:
            account.cleared -= short
            self.over_committed += short
        self.require_for_sale(seller, amount)
        self.accounts[seller].sold += amount
        self.accounts[buyer].bought += amount

    def require_for_frap(self, participant: str, amount: int) -> None:
        """Raises Refused unless the participant has this many ZRCs to put in a FRAP.

        Cleared ZRCs count too. Commitments include FRAPs, so the ZRCs of a late FRAP were first recorded as cleared.
        """
        account = self.accounts[participant]
        self._require(participant, amount - account.balance - account.cleared)

    def require_for_span(self, participant: str, start: int, end: int, amount: int) -> None:
        """Raises Refused unless the participant has this many ZRCs free from `start` to `end`.

        ZRCs that serve as replacements only at other times count as free.
        """
        account = self.accounts[participant]
        in_use, _ = self.in_use[participant].highest(start, end)
        self._require(participant, in_use + amount - account.balance - account.replacing)

    def use_for_span(self, participant: str, start: int, end: int, amount: int) -> None:
        account, in_use = self.accounts[participant], self.in_use[participant]
        in_use.add(start, end, amount)
        account.replacing = max(account.replacing, in_use.highest(start, end)[0])

    def clear(self, most_committed: int) -> None:
        """Debits what is committed beyond FRAPs, from bidders and then the owner. It replaces any earlier debit."""
        for account in self.accounts.values():
            account.cleared = 0
        self.cleared_unowned = 0
        due = max(0, most_committed - self.in_fraps)
        for _, tied in groupby(self.bids, attrgetter("price")):
            offered: defaultdict[str, int] = defaultdict(int)
            for bid in tied:
                offered[bid.participant] += tenths(bid.mw)
            due -= self._debit(offered, due)
        self.over_committed = due - self._debit_owner(due)

    def _debit_owner(self, due: int) -> int:
        """Debits the owner, converting as needed, and returns the amount taken.

        If the credit has no owner, the participants that converted it are debited instead.
        """
        if self.owner is None:
            debited = self._debit({name: account.converted for name, account in self.accounts.items()}, due)
            self.cleared_unowned = min(due - debited, self.left_of(self.highest_credit))
            return debited + self.cleared_unowned
        account = self.accounts[self.owner]
        needed = min(max(0, due - account.balance), self.left_of(self.highest_credit))
        account.converted += needed
        self.converted_to_clear += needed
        return self._debit({self.owner: due}, due)

    def _debit(self, most: Mapping[str, int], due: int) -> int:
        """Debits these participants pro rata, as far as their balances allow, and returns the amount taken."""
        if not due:
            return 0
        able = {name: min(amount, self.accounts[name].balance) for name, amount in most.items()}
        parts = able if sum(able.values()) <= due else share(due, able)
        for name, part in parts.items():
            self.accounts[name].cleared += part
        return sum(parts.values())

    def _require(self, participant: str, short: int) -> None:
        if short > 0:
            message = f"{participant} is {in_mw(short / 10)} short of free ZRCs of {self.resource}."
            if participant == self.owner and self.left_of(self.credit) >= short:
                message += " Convert more of its credit first."
            raise Refused("balance", message, short / 10)
