import grpc


class RavineError(Exception):
    """A call failed. `code` is its gRPC status code."""

    def __init__(self, message: str, code: grpc.StatusCode = grpc.StatusCode.UNKNOWN) -> None:
        super().__init__(message)
        self.code = code


class InvalidArgumentError(RavineError, ValueError):
    """A spec or a value is wrong."""


class NotFoundError(RavineError, LookupError):
    """There is no such session or trial."""


class ConflictError(RavineError):
    """The session exists with another spec, or the trial has another result."""


class UnavailableError(RavineError):
    """No server answered for as long as the client's patience."""


class OutageError(RavineError):
    """The objective failed whatever the setting. Those failures cost no budget."""


class Pruned(Exception):
    """Raised in an objective to end its trial as pruned."""


class Infeasible(Exception):
    """Raised in an objective whose setting is invalid. The message is kept as the reason."""


class Died(RavineError):
    """The process that ran the objective crashed or timed out."""


def from_code(code: grpc.StatusCode, message: str) -> RavineError:
    kinds = {
        grpc.StatusCode.INVALID_ARGUMENT: InvalidArgumentError,
        grpc.StatusCode.NOT_FOUND: NotFoundError,
        grpc.StatusCode.ALREADY_EXISTS: ConflictError,
        grpc.StatusCode.UNAVAILABLE: UnavailableError,
    }
    return kinds.get(code, RavineError)(message, code)
