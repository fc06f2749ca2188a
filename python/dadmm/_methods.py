"""The built-in methods. python/write_methods.py writes this file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ._value import Name, Swept, Value

__all__ = [
    "AugDgm",
    "Central",
    "ChebyshevGossip",
    "Choco",
    "ClosedForm",
    "Coca",
    "Collector",
    "DAdmm",
    "Dgd",
    "Diging",
    "Dlm",
    "DualDecomposition",
    "ExactDiffusion",
    "Extra",
    "FedAvg",
    "Gossip",
    "GradientTracking",
    "GtSaga",
    "Lead",
    "Msda",
    "Multipliers",
    "Nids",
    "Opapc",
    "PgExtra",
    "ProxSkip",
    "PushDiging",
    "PushPull",
    "PushSum",
    "Relaxed",
    "RobustDAdmm",
    "Scaffold",
    "Synchronous",
    "TransposeReduction",
    "TreeCollector",
    "TwoPhase",
    "Unwrapped",
]


@dataclass(repr=False, kw_only=True)
class DAdmm(Value):
    """Known as D-ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class RobustDAdmm(Value):
    """Known as robust D-ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class ClosedForm(Value):
    """Known as closed-form D-ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Synchronous(Value):
    """Known as synchronous ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class TwoPhase(Value):
    """Known as two-phase ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Relaxed(Value):
    """Known as relaxed ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    relaxation: Swept[float] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Coca(Value):
    """Known as COCA. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    decay: Swept[float | Name] | None = None
    threshold: Swept[float | Name] | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Collector(Value):
    """Known as consensus ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    relaxation: Swept[float] | None = None
    acceleration: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class TreeCollector(Value):
    """Known as consensus ADMM on a spanning tree. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    relaxation: Swept[float] | None = None
    acceleration: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Unwrapped(Value):
    """Known as unwrapped ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    relaxation: Swept[float] | None = None
    acceleration: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class TransposeReduction(Value):
    """Known as transpose reduction. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class DualDecomposition(Value):
    """Known as dual decomposition. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class FedAvg(Value):
    """Known as FedAvg. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    decay: Swept[float | Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None
    clients: Swept[int | Name] | None = None
    local_steps: Swept[int] | None = None


@dataclass(repr=False, kw_only=True)
class Scaffold(Value):
    """Known as SCAFFOLD. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    decay: Swept[float | Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None
    clients: Swept[int | Name] | None = None
    local_steps: Swept[int] | None = None


@dataclass(repr=False, kw_only=True)
class Central(Value):
    """Known as centralized ADMM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    relaxation: Swept[float] | None = None
    acceleration: Swept[Name] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Multipliers(Value):
    """Known as method of multipliers. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Dgd(Value):
    """Known as DGD. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    decay: Swept[float | Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class PgExtra(Value):
    """Known as PG-EXTRA. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


Extra = PgExtra


@dataclass(repr=False, kw_only=True)
class Nids(Value):
    """Known as NIDS. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    tight: Swept[bool] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


ExactDiffusion = Nids


@dataclass(repr=False, kw_only=True)
class GradientTracking(Value):
    """Known as DIGing. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


Diging = GradientTracking


@dataclass(repr=False, kw_only=True)
class GtSaga(Value):
    """Known as GT-SAGA. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class AugDgm(Value):
    """Known as Aug-DGM. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class Dlm(Value):
    """Known as DLM. Its settings replace those of the run; see docs/methods.md."""

    rho: Swept[float | Name] | None = None
    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class ProxSkip(Value):
    """Known as ProxSkip. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    p: Swept[float | Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class Choco(Value):
    """Known as CHOCO. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    decay: Swept[float | Name] | None = None
    gamma: Swept[float | Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class Lead(Value):
    """Known as LEAD. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    gamma: Swept[float | Name] | None = None
    alpha: Swept[float | Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class Opapc(Value):
    """Known as OPAPC. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class Msda(Value):
    """Known as MSDA. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class Gossip(Value):
    """Known as gossip. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class ChebyshevGossip(Value):
    """Known as Chebyshev gossip. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    weights: Swept[Name] | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class PushSum(Value):
    """Known as push-sum. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None


@dataclass(repr=False, kw_only=True)
class PushDiging(Value):
    """Known as Push-DIGing. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None


@dataclass(repr=False, kw_only=True)
class PushPull(Value):
    """Known as push-pull. Its settings replace those of the run; see docs/methods.md."""

    split: Swept[Name] | None = None
    variables: Swept[Name] | None = None
    step_size: Swept[float | Name] | None = None
    encoding: Swept[Name] | None = None
    links: Swept[Name | Mapping[str, Any]] | None = None
    start: Name | None = None
    label: str | None = None
    batch: Swept[int | Name] | None = None
