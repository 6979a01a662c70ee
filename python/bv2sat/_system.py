"""A system, and the questions that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from operator import index
from typing import TYPE_CHECKING, Literal, TypeAlias

from . import _native
from ._builder import Builder, split
from ._cubes import Tree
from ._driver import Question, Run, decide
from ._errors import InputError, Unknown
from ._executors import DaskClient
from ._kept import KeptSolver
from ._options import Cardinality, Encoder, Limits, Options, Strategy
from ._origin import Modulus, Origin
from ._results import (
    Compiled,
    Constraint,
    Contents,
    Cube,
    Membership,
    Model,
    Optimum,
    Verification,
    encoded,
    source,
)
from ._tasks import Goal, pack
from ._terms import describe
from ._words import WIDEST, Word, within, word_term

if TYPE_CHECKING:
    from typing_extensions import Unpack

Variables: TypeAlias = "str | Word | Iterable[str | Word]"
# A `solve` with any other option starts afresh, so that the option bears on all of the work.
KEPT_SOLVER_OPTIONS = {"timeout", "threads"}


class System(Builder):
    """Constraints on words modulo 2**width, for a width from 1 to 65,536, or modulo `modulus`.

    Each question takes the keyword arguments of `Options` or of `Limits`, such as `timeout`. It
    raises `Unknown` if it finds no answer, and `LimitError` past a limit. Meanwhile other threads
    run, and Ctrl-C stops it. After any of these the system can be used further. It can be
    pickled and copied.
    """

    _call: _native.Call | None = None
    _was_solved = False

    def __init__(self, width: int | None = None, *, modulus: int | None = None) -> None:
        if width is not None and modulus is None:
            self._extend(Origin(within("width", width, 1, WIDEST)))
        elif width is not None or modulus is None:
            raise TypeError("give either `width` or `modulus`")
        elif index(modulus) < 2:
            raise ValueError("`modulus` must be at least 2")
        else:
            self._extend(Origin(Modulus(index(modulus))))

    def __repr__(self) -> str:
        count = len(self._base_constraints) + len(self._added)
        ring = (
            f"modulus={describe(('constant', self.modulus))}"
            if self.modulus
            else f"width={self.width}"
        )
        sizes = f"{ring} variables={len(self._bits)} constraints={count}"
        return f"<bv2sat.System {sizes}>"

    @property
    def statistics(self) -> dict[str, str]:
        """What ran for the latest question, as the command's `--stats` tells it."""
        return dict(self._call.statistics()) if self._call else {}

    def solve(
        self,
        *,
        executor: Executor | DaskClient | None = None,
        journal: str | os.PathLike[str] | None = None,
        work: int | None = None,
        **options: Unpack[Options],
    ) -> Model | None:
        """A solution, or `None` if there is none. With an objective it is a best one.

        A system without variables has the solution `{}`, so test for `None` with `is`.

        With an `executor`, which is a Dask client or a `concurrent.futures.Executor`, the system
        is split into cubes that run there. A cube that takes more than `work` is split again. A
        `journal` is a file that records finished cubes, from which a later call resumes.
        """
        if run := run_on(executor, journal, work):
            question = self._question("solve", None)
            values = self._conquer(question, run, options).model
            return None if values is None else model(question.native, values)
        has_objective = self._objective or self._base.has_objective()
        if self._width and not has_objective and options.keys() <= KEPT_SOLVER_OPTIONS:
            # Most systems are solved once, which is quicker without a solver to keep.
            if self._was_solved:
                return self._solve_again(self._start(_native.Call(**options)))
            self._was_solved = True
        native = self._snapshot().native
        if native.has_objective():
            optimum = self.optimize(**options)
            return None if optimum is None else optimum.model
        values = native.solve(self._start(_native.Call(**options)))
        return None if values is None else model(native, values)

    def models(self, show: Variables | None = None, **options: Unpack[Options]) -> Iterator[Model]:
        """Every solution once, each found when it is wanted. Later changes do not affect them.

        With `show` they range over the values of those variables alone. The iterator raises
        `Unknown` if it cannot finish; the `timeout` counts from this call.
        """
        native = self._showing(show)
        return shown_models(native, native.models(self._start(_native.Call(**options))))

    def count(
        self,
        show: Variables | None = None,
        *,
        executor: Executor | DaskClient | None = None,
        journal: str | os.PathLike[str] | None = None,
        work: int | None = None,
        **options: Unpack[Options],
    ) -> int:
        """The exact number of solutions, over all variables or else those in `show`.

        `executor`, `journal` and `work` are those of `solve`.
        """
        if run := run_on(executor, journal, work):
            return self._conquer(self._question("count", show), run, options).count
        return self._showing(show).count(self._start(_native.Call(**options)))

    def sample(
        self,
        n: int = 1,
        *,
        seed: int = 0,
        show: Variables | None = None,
        **options: Unpack[Options],
    ) -> list[Model]:
        """`n` solutions, drawn uniformly and independently, or `[]` if there is none.

        The same seed gives the same list. With `show` it is those values that are uniform.
        """
        n, seed = within("n", n, 0, 2**64 - 1), within("seed", seed, 0, 2**64 - 1)
        native = self._showing(show)
        call = self._start(_native.Call(**options))
        return list(shown_models(native, native.sample(call, n, seed)))

    def optimize(self, **options: Unpack[Options]) -> Optimum | None:
        """The best value of the objective and a solution with it, or `None` if there is none.

        `minimize` or `maximize` sets the objective. After a time-out, `Unknown.best` is the best
        `Optimum` so far.
        """
        native = self._snapshot().native
        found = native.optimize(self._start(_native.Call(**options)))
        if found is None:
            return None
        values, value, doubt = found
        optimum = Optimum(value, model(native, values))
        if doubt is not None:
            raise Unknown(doubt, optimum)
        return optimum

    def core(self, **options: Unpack[Options]) -> list[Constraint] | None:
        """A minimal list of constraints that clash, or `None` if the system has a solution.

        After a time-out, `Unknown.best` is the smallest such list so far.
        """
        snapshot = self._snapshot()
        found = snapshot.native.core(self._start(_native.Call(**options)))
        if found is None:
            return None
        positions, is_minimal = found
        core, read = [], len(self._base_constraints)
        for position in positions:
            if position < read:
                core.append(self._base_constraints[position])
            else:
                label, term = snapshot.added[position - read]
                core.append(Constraint(label, describe(term)))
        if not is_minimal:
            raise Unknown("there is no solution, but the core so far may not be minimal", core)
        return core

    def certificate(self, **options: Unpack[Options]) -> str | None:
        """A proof that there is no solution, for `check`, or `None` if the system has one."""
        return self._snapshot().native.certificate(self._start(_native.Call(**options)))

    def check(
        self,
        certificate: str | bytes,
        *,
        proofs: Iterable[tuple[Contents, Contents]] = (),
        strict: bool = False,
        **limits: Unpack[Limits],
    ) -> Verification:
        """Checks the text of a certificate, and raises `InputError` if it is refused.

        One from `compile` needs `proofs`: the CNF, or each cube, with a solver's DRAT or LRAT
        proof. A `Path` is read as a stream, and a string or bytes are the contents. With `strict`,
        a certificate that takes any part on trust is refused too.
        """
        solved = [(source(cnf), source(proof)) for cnf, proof in proofs]
        native, call = self._snapshot().native, self._start(_native.Call(**limits))
        unchecked = native.check(call, encoded(certificate), solved)
        if strict and unchecked:
            raise InputError(f"parts of the certificate are unchecked: {'; '.join(unchecked)}")
        return Verification(unchecked)

    def member(self, polynomial: Word | str, **limits: Unpack[Limits]) -> Membership:
        """Whether a polynomial, a word or a text in `.sys` syntax, lies in the equations' ideal.

        One that does not may still vanish on every solution.
        """
        native = self._snapshot().native
        if not isinstance(polynomial, str):
            term, polynomial = word_term(polynomial, self, self._width), "polynomial"
            while polynomial in self._bits:
                polynomial += "_"
            native = native.naming(_native.Call(), polynomial, term)
        cofactors, remainder = native.member(self._start(_native.Call(**limits)), polynomial)
        return Membership(remainder is None, cofactors, remainder)

    def basis(
        self,
        order: Literal["lex", "grlex", "grevlex"] = "grevlex",
        *,
        degree: int | None = None,
        eliminate: Variables = (),
        **limits: Unpack[Limits],
    ) -> list[str]:
        """The reduced strong Gröbner basis of the equations, each element like `x^2*y + 3`.

        Variables that were declared first are greatest. `degree` keeps the elements of at most
        that total degree, and `eliminate` those without these variables.
        """
        degree = None if degree is None else within("degree", degree, 0, 2**32 - 1)
        native, call = self._snapshot().native, self._start(_native.Call(**limits))
        return native.basis(call, order, degree, self._names(eliminate))

    def compile(
        self,
        format: Literal["cnf", "opb", "pb", "xnf", "wcnf", "aiger"] = "cnf",
        *,
        show: Variables | None = None,
        strategy: Strategy = "auto",
        encoder: Encoder = "auto",
        cardinality: Cardinality = "auto",
        word_bits: bool = False,
        projection: Literal["show", "ind"] = "show",
        cubes: int | None = None,
        certificate: bool = False,
        opb_sum_bits: int = 31,
        opb_products: bool = False,
        opb_competition_header: bool = False,
        **limits: Unpack[Limits],
    ) -> Compiled:
        """A problem for an outside solver, whose models correspond one to one to the solutions.

        The arguments are the flags of `bv2sat IN`. OPB and WCNF carry the objective. With `cubes`,
        the result also has that many disjoint parts, or fewer if there are too few bits. With
        `certificate`, it has the proof that the system has no solution if the CNF has no model.
        """
        count = 0 if cubes is None else within("cubes", cubes, 1, 2**20)
        if count and format == "pb":
            raise InputError("cubes need CNF or OPB")
        sum_bits = within("opb_sum_bits", opb_sum_bits, 8, 2**32 - 1)
        style = sum_bits, opb_products, opb_competition_header
        native = self._showing(show)
        call = self._start(
            _native.Call(strategy=strategy, encoder=encoder, cardinality=cardinality, **limits)
        )
        text, parts, proof = native.compile(
            call, format, word_bits, projection, style, count, certificate
        )
        made = [Cube(part, format, literals) for literals, part in parts]
        return Compiled(text, format, made, proof)

    def to_smtlib(self) -> str:
        """The system as an SMT-LIB script, for another solver."""
        return self._snapshot().native.to_smtlib(_native.Call())

    def _solve_again(self, call: _native.Call) -> Model | None:
        # It is taken out while it works, so another thread does not get it, and a failure ends it.
        kept: KeptSolver | None = vars(self).pop("_kept", None)
        if kept is None or kept.base is not self._base:
            kept = KeptSolver(self._base, len(self._base_constraints))
        added, declared = self._added.copy(), self._declared.copy()
        values = kept.solve(call, declared, added, min(self._blocks.copy(), default=len(added)))
        self._kept = kept
        return None if values is None else Model(zip(list(self._bits), values, strict=False))

    def _question(self, goal: Goal, show: Variables | None) -> Question:
        names = None if show is None else self._names(show)
        native = self._showing(names)
        if goal == "solve" and native.has_objective():
            raise InputError("a system with an objective cannot be solved in cubes")
        digest = self._digest(names, native.variables(), self.modulus)
        return Question(goal, native, pack(self, names), digest)

    def _conquer(self, question: Question, run: Run, options: Options) -> Tree:
        self._call = None
        return decide(question, run, options)

    def _start(self, call: _native.Call) -> _native.Call:
        self._call = call
        return call

    def _showing(self, show: Variables | None) -> _native.System:
        native = self._snapshot().native
        return native if show is None else native.showing(_native.Call(), self._names(show))

    def _names(self, variables: Variables) -> list[str]:
        if isinstance(variables, Word):
            variables = [variables]
        names = []
        for variable in split(variables) if isinstance(variables, str) else variables:
            if isinstance(variable, Word) and variable._term_in(self)[0] != "variable":
                raise ValueError(f"`{variable!r}` is no variable; require a new one to equal it")
            names.append(variable.name if isinstance(variable, Word) else variable)
        return names


def run_on(
    executor: Executor | DaskClient | None, journal: str | os.PathLike[str] | None, work: int | None
) -> Run | None:
    if executor is None and (journal is not None or work is not None):
        raise ValueError("`journal` and `work` need an `executor`")
    return None if executor is None else Run(executor, journal, work)


def model(native: _native.System, values: list[int]) -> Model:
    return Model(zip((name for name, _ in native.variables()), values, strict=True))


def shown_models(native: _native.System, rows: _native.Models) -> Iterator[Model]:
    names, shown = [name for name, _ in native.variables()], native.shown()
    if shown is None:
        return (Model(zip(names, row, strict=True)) for row in rows)
    return (Model((names[position], row[position]) for position in shown) for row in rows)
