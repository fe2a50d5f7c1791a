"""Domains as a mixture under a Potts prior, fitted by mean-field EM."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from duet_core.compute import kernel
from duet_core.likelihood import csr_arrays

PRIOR_CELLS = 0.3  # of each type in each domain, so that no type is impossible anywhere
TAIL_DEGREES = 4.0  # of the Student t for expression
EXPRESSION_WEIGHT = 0.3  # below 1, so that composition stays what defines a domain
TOLERANCE = 2e-4  # on the score per spot


@dataclass(frozen=True)
class Partition:
    memberships: np.ndarray  # spots × domains: the probability of each label
    reliability: np.ndarray  # each spot's weight in the Student t
    score: float = -np.inf  # the variational bound on the log-likelihood

    @property
    def n_domains(self) -> int:
        return self.memberships.shape[1]

    @cached_property
    def labels(self) -> np.ndarray:
        return self.memberships.argmax(axis=1)


@dataclass(frozen=True)
class Mixture:
    cells: np.ndarray  # spots × types: effective cells times the spotwise proportions
    expression: np.ndarray  # spots × components; there may be none
    neighbours: sparse.csr_array
    coupling: float  # the Potts prior's reward for an edge inside a domain

    @cached_property
    def observed(self) -> np.ndarray:
        return self.cells.sum(axis=1) > 0

    @cached_property
    def _links(self) -> tuple[np.ndarray, np.ndarray]:
        return csr_arrays(self.neighbours)[:2]

    def from_labels(self, labels: np.ndarray) -> Partition:
        names, labels = np.unique(labels, return_inverse=True)
        return Partition(np.eye(len(names))[labels], self.observed.astype(np.float64))

    def refine(self, partition: Partition, max_iterations: int = 10) -> Partition:
        """EM. A domain that is no spot's best is dropped."""
        memberships, reliability, score = partition.memberships.copy(), partition.reliability, -np.inf
        for _ in range(max_iterations):
            evidence, reliability = self.evidence(memberships, reliability)
            previous, score = score, _mean_field(evidence, memberships, *self._links, self.coupling)
            if abs(score - previous) < TOLERANCE * len(memberships):
                break
        refined = Partition(memberships, reliability, score)
        used = np.bincount(refined.labels[self.observed], minlength=refined.n_domains) > 0
        if used.all():
            return refined
        remaining = np.ascontiguousarray(memberships[:, used]) + 1e-12
        return self.refine(
            Partition(remaining / remaining.sum(axis=1, keepdims=True), reliability), max_iterations
        )

    def log_normaliser(self, n_domains: int) -> float:
        """Of the Potts prior: the larger of its ordered value and its disordered one (Bethe's)."""
        n_spots, n_edges = len(self.cells), self.neighbours.nnz / 2
        disordered = n_spots * np.log(n_domains) + n_edges * np.log1p(np.expm1(self.coupling) / n_domains)
        return max(self.coupling * n_edges, disordered)

    def confidence(self, labels: np.ndarray) -> np.ndarray:
        """The probability of each spot's label, given the domains that these labels define."""
        hard = self.from_labels(labels)
        _, reliability = self.evidence(hard.memberships, hard.reliability)
        evidence, _ = self.evidence(hard.memberships, reliability)
        _mean_field(evidence, hard.memberships, *self._links, self.coupling)
        return hard.memberships[np.arange(len(labels)), labels]

    def evidence(self, memberships: np.ndarray, reliability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each spot's log-likelihood in each domain at the domains' best parameters, and new t weights."""
        pooled = memberships.T @ self.cells + PRIOR_CELLS
        log_shares = np.log(pooled / pooled.sum(axis=1, keepdims=True))
        n_components = self.expression.shape[1]
        if not n_components:
            return self.cells @ log_shares.T, reliability
        means, _, whitening = self._expression_model(memberships, reliability)
        points, norms = self.expression @ whitening, (means**2).sum(axis=1)
        # The Student t is a normal with a gamma weight; given the weights, the evidence is one product.
        own = memberships @ norms - 2 * np.einsum("ip,ip->i", points, memberships @ means)
        spread = TAIL_DEGREES + own + np.einsum("ip,ip->i", points, points)
        reliability = self.observed * (TAIL_DEGREES + n_components) / spread
        density = np.log(np.diag(whitening)).sum() - (TAIL_DEGREES + n_components) / 2 * np.log(spread)
        base = self.observed * (density + reliability * own / 2)
        spot_terms = np.column_stack([reliability[:, None] * points, -reliability / 2, base])
        domain_terms = EXPRESSION_WEIGHT * np.column_stack([means, norms, np.ones(len(means))])
        return self.cells @ log_shares.T + spot_terms @ domain_terms.T, reliability

    def merge_best(self, partition: Partition, n_merges: int = 1) -> Partition:
        """Join the pairs of domains, touching or not, that cost the score least."""
        memberships = partition.memberships
        pooled = memberships.T @ self.cells
        alone = _log_likelihood(pooled)
        gains = _log_likelihood(pooled[:, None] + pooled) - alone[:, None] - alone
        gains += self.coupling * memberships.T @ (self.neighbours @ memberships)
        if self.expression.shape[1]:
            means, sizes, _ = self._expression_model(memberships, partition.reliability)
            distances = ((means[:, None] - means) ** 2).sum(axis=2)
            gains -= EXPRESSION_WEIGHT / 2 * distances / (1 / sizes[:, None] + 1 / sizes)
        np.fill_diagonal(gains, -np.inf)
        targets = np.arange(partition.n_domains)
        for _ in range(n_merges):
            first, second = np.unravel_index(gains.argmax(), gains.shape)
            targets[second] = first
            gains[[first, second]] = gains[:, [first, second]] = -np.inf
        joining = targets[:, None] == np.unique(targets)
        return Partition(memberships @ joining, partition.reliability)

    def _expression_model(
        self, memberships: np.ndarray, reliability: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whitened domain means, the domains' weights, and the whitening of the shared scatter."""
        weighted = reliability[:, None] * self.expression
        sizes = reliability @ memberships + 1e-9
        means = memberships.T @ weighted / sizes[:, None]
        total = weighted.T @ self.expression
        scatter = (
            total - (means.T * sizes) @ means + (1e-3 * total.diagonal().mean() + 1e-12) * np.eye(len(total))
        )
        whitening = np.linalg.inv(np.linalg.cholesky(scatter / sizes.sum())).T
        return means @ whitening, sizes, whitening


def _log_likelihood(pooled: np.ndarray) -> np.ndarray:
    totals = pooled.sum(axis=-1)
    return xlogy(pooled, pooled).sum(axis=-1) - xlogy(totals, totals)


@kernel
def _mean_field(
    evidence: np.ndarray, memberships: np.ndarray, starts: np.ndarray, neighbours: np.ndarray, coupling: float
) -> float:
    """Sweep the spots forward and back, in place, and return the bound that the last sweep reaches."""
    n_spots, n_domains = evidence.shape
    earlier, field = np.empty(n_domains), np.empty(n_domains)
    score = 0.0
    for step in range(2 * n_spots):
        i = step if step < n_spots else 2 * n_spots - 1 - step
        for c in range(n_domains):
            earlier[c] = field[c] = 0.0
        for link in range(starts[i], starts[i + 1]):
            j = neighbours[link]
            votes = earlier if j < i else field
            for c in range(n_domains):
                votes[c] += memberships[j, c]
        top = -np.inf
        for c in range(n_domains):
            field[c] = evidence[i, c] + coupling * (field[c] + earlier[c])
            top = max(top, field[c])
        total = 0.0
        for c in range(n_domains):
            field[c] = np.exp(field[c] - top) if field[c] > top - 14 else 0.0
            total += field[c]
        for c in range(n_domains):
            memberships[i, c] = field[c] / total
        if step >= n_spots:
            # Edges to the spots still to come are left for their turn, so each counts once.
            score += top + np.log(total)
            for c in range(n_domains):
                score -= coupling * memberships[i, c] * earlier[c]
    return score
