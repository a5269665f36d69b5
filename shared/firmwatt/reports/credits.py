"""A credit as it is shown: in a list, with its working, and with the evidence that it rests on."""

from typing import Annotated

from typing_extensions import TypedDict

from firmwatt.about import About
from firmwatt.records import Basis, CountedEventJson, CreditChanged, Finding, Input, PeakOutputJson, ResourceType, Step

Resource = Annotated[str, About("The resource's name (its CPNode).")]
Owner = Annotated[str | None, About("The participant that owns the resource.")]
PlanningYear = Annotated[int, About("The year in which the planning year starts, on 1 June.")]
Provisional = Annotated[bool, About("The planning year's evidence is not yet complete.")]
RevisionNumber = Annotated[int, About("Rises by one each time that it is published.")]


class Figures(TypedDict):
    basis: Annotated[Basis, About("What the credit rests on.")]
    icap_mw: Annotated[float, About("Installed capacity.", "MW")]
    ucap_mw: Annotated[float, About("Unforced capacity.", "MW")]
    convertible_ucap_mw: Annotated[float, About("The UCAP that is deliverable.", "MW")]
    zrc: Annotated[float, About("Zonal resource credits: convertible UCAP to 0.1 MW, half up.", "MW")]


class Credit(Figures):
    """What one resource can be counted on for in one planning year."""

    resource: Resource
    type: Annotated[ResourceType, About("The resource's type on 1 June.")]
    participant: Owner
    zone: Annotated[str | None, About("Its zone on 1 June.")]
    xeford: Annotated[float | None, About("The forced outage rate applied.", "fraction")]
    pk_metric: Annotated[float | None, About("Wind: mean output over RMax at peak.", "fraction")]
    planning_year: PlanningYear
    provisional: Provisional
    reason: Annotated[str | None, About("Why it is blocked.")]
    firm_tsr_needed_mw: Annotated[float | None, About("More firm transmission that would convert the rest.", "MW")]
    findings: Annotated[list[Finding], About("Doubts about it.")]


class ListedCredit(Credit):
    """A credit, without its working."""

    revision: RevisionNumber


class WorkedCredit(Credit):
    inputs: Annotated[list[Input], About("The registered values used.")]
    steps: Annotated[list[Step], About("The calculation, in order.")]
    assumptions: Annotated[list[str], About("What was assumed where the input is silent.")]


class ExplainedCredit(WorkedCredit):
    revision: RevisionNumber
    peak_hours: Annotated[list[PeakOutputJson], About("Wind: its output in the peak hours used.")]
    gads_events: Annotated[list[CountedEventJson], About("The forced events behind its XEFORd.")]


def figures(credit: CreditChanged) -> Figures:
    return {
        "basis": credit["basis"],
        "icap_mw": credit["icap_mw"],
        "ucap_mw": credit["ucap_mw"],
        "convertible_ucap_mw": credit["convertible_ucap_mw"],
        "zrc": credit["zrc"],
    }


def listed(credit: CreditChanged) -> ListedCredit:
    return {**brief(credit), "revision": credit["revision"]}


def worked(credit: CreditChanged) -> WorkedCredit:
    return {**brief(credit), "inputs": credit["inputs"], "steps": credit["steps"], "assumptions": credit["assumptions"]}


def brief(credit: CreditChanged) -> Credit:
    return {
        "resource": credit["resource"],
        "type": credit["type"],
        "participant": credit["participant"],
        "zone": credit["zone"],
        **figures(credit),
        "xeford": credit["xeford"],
        "pk_metric": credit["pk_metric"],
        "planning_year": credit["planning_year"],
        "provisional": credit["provisional"],
        "reason": credit["reason"],
        "firm_tsr_needed_mw": credit["firm_tsr_needed_mw"],
        "findings": credit["findings"],
    }
