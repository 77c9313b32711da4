"""The client of Ravine, a black-box optimisation server.

with ravine.local() as client:
    session = client.create_session({"budget": 50, "parameters": {"x": {"float": [-5, 5]}}})
    print(session.optimize(lambda p: (p["x"] - 1) ** 2).best)
"""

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
from ravine._types import Algorithm, Model, Recommendation, Status, Trial

__version__ = "0.1.0"

__all__ = [
    "Algorithm",
    "Client",
    "ConflictError",
    "Infeasible",
    "InvalidArgumentError",
    "Model",
    "NotFoundError",
    "OutageError",
    "Params",
    "Pruned",
    "RavineError",
    "Recommendation",
    "Session",
    "Status",
    "Trial",
    "UnavailableError",
    "connect",
    "local",
]
