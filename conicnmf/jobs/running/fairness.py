"""Whose lane a worker takes next. Each worker is fair by itself, and so they are together."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from conicnmf.engine.sharing import Shares
from conicnmf.jobs.storage.queue import Lease, Order

# How one key's time is shared. Its oldest job is finished first. Its newest is what a user waits
# for, and the rest finds the easy jobs in between, and keeps a week's job from stopping all others.
ORDER_WEIGHTS: dict[Order, float] = {"newest": 2, "oldest": 3, "least served": 1}
# The most jobs in one claim, and by how much that number grows while all of them end at once.
MOST_AT_ONCE, GROWTH = 64, 4

Claim = Callable[[str, Order, int], list[Lease]]


class Turns:
    """Keys get equal time, whatever the number or the length of their jobs."""

    def __init__(self) -> None:
        self._keys: Shares[str] = Shares()
        self._orders: dict[str, Shares[Order]] = defaultdict(Shares)
        self._counts: dict[tuple[str, Order], int] = {}
        # The owner who was served last, if any.
        self.latest: list[str] = []

    def take(self, owners: Iterable[str], claim: Claim) -> tuple[Order, list[Lease]]:
        """The lanes of the owner whose turn it is, and by which order they were chosen."""
        left = list(owners)
        while (owner := self._keys.next(left)) is not None:
            order = self._orders[owner].next(ORDER_WEIGHTS) or "oldest"
            count = self._counts.pop((owner, order), 1)
            leases = claim(owner, order, count)
            # If some were passed over because they have run before, the next claim takes those.
            if len(leases) == count:
                self._counts[owner, order] = min(count * GROWTH, MOST_AT_ONCE)
            if leases:
                return order, leases
            if count == 1:
                left.remove(owner)
        return "oldest", []

    def charge(self, owner: str, order: Order, seconds: float, were_small: bool) -> None:
        self.latest = [owner]
        self._keys.charge(owner, seconds, 1.0)
        self._orders[owner].charge(order, seconds, ORDER_WEIGHTS[order])
        if not were_small:
            self._counts.pop((owner, order), None)
