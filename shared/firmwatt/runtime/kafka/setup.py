"""Creates and repairs the topics, or refuses if it cannot. It runs for `firmwatt topics`, and as services start."""

import time
from collections.abc import Callable, Coroutine
from typing import Any, Protocol, TypeVar

from firmwatt.errors import FirmwattError, InputError, Problem, UnavailableError
from firmwatt.events.topic import AnyTopic
from firmwatt.events.topics import TOPICS
from firmwatt.runtime.kafka.admin import TopicAdmin
from firmwatt.runtime.kafka.topic_plans import DEFAULT_PARTITIONS, Plan, Shape, Survey, plan_for, usual_shape

T = TypeVar("T")
Tell = Callable[[str], None]
CHANGE_SECONDS = 60


class Call(Protocol):
    def __call__(self, work: Coroutine[Any, Any, T], seconds: float = ...) -> T: ...


class TopicSetup:
    """Makes the topics match their plan. Its methods call `tell` with a message for each repair or warning."""

    def __init__(self, admin: TopicAdmin, call: Call) -> None:
        self._admin, self._call = admin, call

    def create(
        self, partitions: int | None, replicas: int | None, tell: Tell, default_partitions: int = DEFAULT_PARTITIONS
    ) -> list[AnyTopic]:
        """Creates the missing topics and repairs the others. Returns the topics that were missing.

        If `partitions` or `replicas` is None, it is taken from the system's existing topics.
        """
        survey = self._call(self._admin.survey())
        usual = usual_shape(survey, default_partitions)
        plan = plan_for(survey, Shape(partitions or usual.partitions, replicas or usual.replicas))
        self._carry_out(survey, plan, tell)
        deadline = time.monotonic() + CHANGE_SECONDS
        left = plan
        while left.create or left.grow or left.configure:  # until the brokers show the changes
            if time.monotonic() > deadline:
                raise UnavailableError("Kafka has taken the changes to the topics, but does not show them")
            time.sleep(0.1)
            left = plan_for(self._call(self._admin.survey()), plan.shape)
        _refuse(left)  # a client may have made a topic meanwhile
        return plan.create

    def check(self, tell: Tell) -> None:
        """Checks the topics as a service starts, and raises if any is missing or has the wrong shape.

        It repairs only settings, because other processes may be running on the partitions as they are.
        """
        survey = self._call(self._admin.survey())
        plan = plan_for(survey, usual_shape(survey, 1))
        refusals = plan.refusals + [
            f"{found.name} has a partition count of {found.shape.partitions}, not {plan.shape.partitions}: "
            "run `firmwatt topics`"
            for found in plan.grow
        ]
        if missing := len(TOPICS) - len(survey.topics):
            raise FirmwattError(f"Kafka lacks {missing} of the topics; run `firmwatt topics`")
        self._carry_out(survey, Plan(plan.shape, configure=plan.configure, refusals=refusals), tell)

    def _carry_out(self, survey: Survey, plan: Plan, tell: Tell) -> None:
        if plan.create or plan.grow or plan.configure:
            self._call(self._admin.carry_out(plan), CHANGE_SECONDS)
        for found in plan.grow:
            tell(f"mended {found.name}: partitions from {found.shape.partitions} to {plan.shape.partitions}")
        for found, changes in plan.configure:
            listed = ", ".join(f"{name} from {found.config[name]} to {value}" for name, value in changes.items())
            tell(f"mended {found.name}: {listed}")
            if changes.get("cleanup.policy") == "delete" and not found.is_empty:
                tell(f"compaction may have dropped events of {found.name}; no input that has lost any is replayed")
        _refuse(plan)
        if plan.shape.replicas < survey.full_replication:
            tell(
                f"the topics have a replication factor of {plan.shape.replicas}, "
                f"where this cluster could give them {survey.full_replication}"
            )


def _refuse(plan: Plan) -> None:
    if plan.refusals:
        raise InputError(map(Problem, plan.refusals))
