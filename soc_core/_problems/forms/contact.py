"""Frictional contact, under Coulomb's law or its convex relaxation.

Reactions r in the cones {|r_T| <= mu r_N} answer velocities u = W r + q. With D = diag(1, mu, mu)
for each contact and r = D x, the cones are standard and mu = 0 needs no division. The relaxation
has the map y = D u = A x - b. Coulomb's law has y + |tail of y| e, after De Saxce & Feng (1998).
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._balls.linear import scaled
from soc_core._checks import Array, as_choice, as_matrix, as_vector
from soc_core._cones import cone_sizes, layout
from soc_core._evidence.findings import Standard
from soc_core._evidence.friction import Friction
from soc_core._maps.linear import LinearMap, Source
from soc_core._problems.document import FileKind, LaterKey, register_kind
from soc_core._problems.form import Change, Changed, DataTerms, Form, Report
from soc_core._problems.labels import Labels, aligned_system
from soc_core._problems.problem import Problem
from soc_core._regimes.base import Regime
from soc_core._regimes.coulomb import CoulombRegime
from soc_core._regimes.linear import LinearRegime

NOTES = {
    "relaxed": "This is the convex relaxation of frictional contact, not Coulomb's law: a sliding "
    'contact also lifts off. For the law itself, choose law="coulomb".',
    "coulomb": "This is frictional contact under Coulomb's law, which can have many solutions, or "
    "none.",
}


@dataclass(eq=False)
class ContactForm(Form):
    friction: Friction
    relaxed: LinearRegime  # the regime itself, unless the law is Coulomb's

    block_name = "contact"
    block_states = "stick, slide and open"

    @property
    def law(self) -> str:
        return self.friction.law

    def report(self, v: Array, y: Array) -> Report:
        friction, energy = self.friction, None
        r = friction.scale * v
        if self.law == "relaxed":  # which minimises it; Coulomb's law minimises nothing
            energy = float(r @ (friction.W @ r) / 2 + friction.q @ r)
        return Report(r, energy, contacts=friction.contacts(v))

    def changed(self, change: Change, note: str) -> Changed:
        old, q = self.friction, change.q
        if change.b is not None:
            if q is not None or old.law == "coulomb":
                raise ValueError("Give this contact problem a new q, and no b.")
            q = self._q_for(change.b)
        q = old.q if q is None else as_vector("q", q, len(old.q))
        law = old.law if change.law is None else as_choice("law", change.law, NOTES)
        friction = replace(old, q=q, law=law)
        form = _form(friction, self.relaxed.with_b(_b_of(friction), _source(friction)), self.labels)
        # Some saved files hold only the first sentence of the stock note.
        if note and NOTES[old.law].startswith(note):
            note = NOTES[law]
        return Changed(form, note, has_same_solutions=law == old.law and np.array_equal(q, old.q))

    def _q_for(self, b: Any) -> Array:
        scale = self.friction.scale
        b, is_frictionless = as_vector("b", b, len(scale)), scale == 0
        is_bad = is_frictionless & (b != 0)
        if is_bad.any():
            k = is_bad.argmax()
            raise ValueError(f"b[{k}] must be 0, since that contact has no friction; or give q.")
        return np.where(is_frictionless, self.friction.q, -b / np.where(is_frictionless, 1, scale))

    def data_terms(self) -> dict[str, DataTerms]:
        # b is -D q, and r is D x. Without friction, nothing determines the tangential entries of x.
        scale = self.friction.scale
        return super().data_terms() | {"q": DataTerms(scale, sign=-1, is_idle=scale == 0)}

    def about_solution(self, report: Report, standard: Standard) -> str:
        assert report.contacts is not None
        count = Counter(report.contacts.states.tolist())
        return (
            f"Contacts: {count['stick']} sticking, {count['slide']} sliding, {count['open']} open. "
            f"The error in Coulomb's law is {report.contacts.coulomb_error:.1e}."
        )

    def advice(self) -> str:
        if self.law == "relaxed":
            return ""
        return (
            "Coulomb's law can have no solution, as in Painlevé's paradox, and a failure does not "
            "show that. Try more iterations, a looser tolerance, a start from the answer for a "
            "smaller mu, or the relaxation."
        )


def contact(
    W: Any, q: Any, mu: Any, *, dimension: int | None = None, law: str = "relaxed"
) -> Problem:
    """Frictional contact: reactions r in the cones {|r_T| <= mu r_N}, and velocities u = W r + q.

    Each contact's normal comes first.

    Args:
        W, q: The square matrix and the vector of u = W r + q.
        mu: A friction coefficient for each contact, or one for all.
        dimension: The unknowns per contact, where the length of mu does not tell. By default 3, or
            2 if 3 does not divide n.
        law: "coulomb" for Coulomb's law. "relaxed" is its convex relaxation, which drops mu |u_T|
            from the normal velocity, so that a sliding contact also lifts off.

    Returns:
        A `Problem`, whose `result.primal` is r. `result.contacts` has u, and what each one does.

    Example:
        >>> soc.solve(soc.contact(np.eye(2), [-1, 2], 0.5)).primal.round(6)
        array([ 1.6, -0.8])
        >>> soc.solve(soc.contact(np.eye(2), [-1, 2], 0.5, law="coulomb")).primal.round(6)
        array([ 1. , -0.5])
    """
    W, q, labels = aligned_system(W, "q", q)
    W = as_matrix("W", W, square=True)
    n = W.shape[0]
    q, mu = as_vector("q", q, n), as_vector("mu", mu)
    if (mu < 0).any():
        k = (mu < 0).argmax()
        raise ValueError(f"mu[{k}] is {mu[k]:g}; a friction coefficient must be at least 0.")
    if dimension is None:
        dimension = n // len(mu) if len(mu) > 1 else (2 if n % 3 else 3)
    if dimension not in (2, 3) or n % dimension or len(mu) not in (1, n // dimension):
        raise ValueError(
            f"W has {n} rows and mu has {len(mu)} entries, but each contact needs 2 or 3 rows "
            "and one entry of mu."
        )
    mu = np.broadcast_to(mu, n // int(dimension))
    cones = layout([int(dimension)] * len(mu), 0)
    friction = Friction(W, q, mu, as_choice("law", law, NOTES))
    D = sparse.diags_array(friction.scale)
    mapping = LinearMap(as_matrix("W", D @ W @ D), _b_of(friction), _source(friction))
    relaxed = LinearRegime(mapping, cones)
    return Problem(_form(friction, relaxed, labels)).replace(note=NOTES[law])


def _b_of(friction: Friction) -> Array:
    return as_vector("q", -friction.scale * friction.q)


def _source(friction: Friction) -> Source:
    return partial(scaled, friction.W, -friction.q, friction.scale)


def _form(friction: Friction, relaxed: LinearRegime, labels: Labels) -> ContactForm:
    arguments = {"W": friction.W, "q": friction.q, "mu": friction.mu}
    regime: Regime = relaxed
    if friction.law == "coulomb":
        arguments["law"] = friction.law
        regime = CoulombRegime(relaxed, friction)
    return ContactForm("contact", regime, arguments, friction, relaxed, labels=labels)


def _from_file(W: Any, q: Any, mu: Any, cones: Any = None, law: str = "relaxed") -> Problem:
    dimension = int(cone_sizes(cones)[0]) if cones else None
    return contact(W, q, mu, dimension=dimension, law=law)


register_kind(
    "contact",
    FileKind(
        _from_file,
        required=("W", "q", "mu"),
        optional=("cones",),
        matrices=("W",),
        later={"law": LaterKey(version=2, without_it="this is the relaxation")},
    ),
)
