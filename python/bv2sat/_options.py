"""The keyword arguments that the questions share. They are the command's flags."""

from typing import Literal, TypedDict

Strategy = Literal["auto", "groebner", "lift", "blast", "integers", "circuits", "linear"]
Encoder = Literal["auto", "rules", "adder"]
Cardinality = Literal["auto", "totalizer", "sequential", "adder"]


class Limits(TypedDict, total=False):
    """The limits of one call.

    timeout: seconds, after which `Unknown` is raised.
    memory: megabytes by which the process may grow, after which `LimitError` is raised. The
        default is half of the room that it has left.
    max_gates: the largest circuit. The default is 100 million.
    """

    timeout: float | None
    memory: int | None
    max_gates: int | None


class Options(Limits, total=False):
    """The `Limits`, and how to solve.

    strategy: which stages run.
    encoder: how a modulo constraint becomes clauses.
    cardinality: how a bound on a sum of bits becomes clauses.
    solver: the embedded SAT solver.
    external: a command to run in its place. The file replaces `{}` or goes last.
    via: the format that this command reads.
    threads: by default the usable cores. With 1, the model that is found does not depend on timing.
    """

    strategy: Strategy
    encoder: Encoder
    cardinality: Cardinality
    solver: Literal["cadical", "varisat"] | None
    external: str | None
    via: Literal["cnf", "opb"]
    threads: int | None
