"""The request for a session that verifies a setting."""

from collections.abc import Mapping
from typing import Any

from ravine import _values
from ravine._worker import request_id
from ravine.v1 import ravine_pb2 as pb


def _fill_min_gain(claim: pb.Claim, min_gain: float | str) -> None:
    text = str(min_gain).strip()
    claim.relative = text.endswith("%")
    try:
        claim.min_gain = float(text.removesuffix("%")) / (100 if claim.relative else 1)
    except ValueError:
        message = f'min_gain is {min_gain!r}; it must be a number, or a share such as "5%"'
        raise _values.invalid(message) from None


def verify_request(
    subject: pb.StatusResponse,
    min_gain: float | str,
    setting: Mapping[str, Any] | None,
    against: Mapping[str, Any] | None,
    budget: int | None,
) -> pb.CreateSessionRequest | None:
    """None if the recommended setting is the start itself, and no other is named."""
    verify = pb.Verify(budget=budget, request_id=request_id())
    _fill_min_gain(verify.claim, min_gain)
    _values.fill_parameters(verify.against, against or {}, subject.spec)
    recommended = subject.status.recommended
    # An older server gives no verdict, and no changes.
    is_start = recommended.verdict and recommended.HasField("gain") and not recommended.changes
    if setting is not None:
        _values.fill_parameters(verify.claim.parameters, setting, subject.spec)
    elif is_start and not recommended.given and not against and verify.claim.min_gain >= 0:
        return None
    elif recommended.parameters or len(subject.spec.objectives) > 1:
        verify.claim.parameters.MergeFrom(recommended.parameters)
    else:
        raise _values.invalid("the session recommends nothing; name one with setting=")
    request = pb.CreateSessionRequest(spec=subject.spec, verify=verify)
    if subject.status.HasField("noisy"):
        request.spec.noisy = subject.status.noisy
    return request
