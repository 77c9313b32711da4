"""The client of Ravine, a black-box optimisation server.

with ravine.local() as client:
    session = client.create_session({"budget": 50, "parameters": {"x": {"float": [-5, 5]}}})
    print(session.optimize(lambda p: (p["x"] - 1) ** 2).best)
"""

import importlib
from types import ModuleType

from ravine._client import Client, connect, local
from ravine._errors import (
    ConflictError,
    Infeasible,
    InvalidArgumentError,
    NotFoundError,
    OutageError,
    Pruned,
    RavineError,
    UnavailableError,
)
from ravine._evaluation import Params
from ravine._session import Session
from ravine._types import (
    Algorithm,
    Change,
    ConstraintEstimate,
    Edit,
    HintSource,
    InstanceResult,
    Model,
    Parameter,
    Recommendation,
    Standing,
    Standings,
    Status,
    Trial,
    Verification,
)


def __getattr__(name: str) -> ModuleType:
    """These need packages of their own, so `import ravine` does not load them."""
    if name not in ("clusters", "optuna", "plot", "ray", "sklearn", "wandb"):
        raise AttributeError(f"module 'ravine' has no attribute {name!r}")
    return importlib.import_module(f"ravine.{name}")


__version__ = "0.1.0"

__all__ = [
    "Algorithm",
    "Change",
    "Client",
    "ConflictError",
    "ConstraintEstimate",
    "Edit",
    "HintSource",
    "Infeasible",
    "InstanceResult",
    "InvalidArgumentError",
    "Model",
    "NotFoundError",
    "OutageError",
    "Parameter",
    "Params",
    "Pruned",
    "RavineError",
    "Recommendation",
    "Session",
    "Standing",
    "Standings",
    "Status",
    "Trial",
    "UnavailableError",
    "Verification",
    "connect",
    "local",
]
