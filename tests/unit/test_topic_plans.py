"""What is done about topics whose replicas are wrong, which takes several brokers to see for real."""

from firmwatt.events import input_tables, topics
from firmwatt.runtime.kafka.topic_plans import Found, Shape, Survey, plan_for, topic_config, usual_shape


def found(topic, replicas, is_empty=False, **config):
    config = topic_config(topic, min(3, replicas)) | {name.replace("_", "."): value for name, value in config.items()}
    return {topic: Found(topic.name, Shape(12, replicas), config, config, is_empty)}


def system(replicas):
    return {topic: found(topic, replicas)[topic] for topic in topics.TOPICS.values()}


def plan(held, up=3):
    survey = Survey(held, up, 3)
    return plan_for(survey, usual_shape(survey, 4))


def test_a_topic_with_fewer_replicas_than_the_others_is_refused():
    (refusal,) = plan(system(3) | found(topics.CREDITS, 2)).refusals
    assert refusal.startswith("credits has a replication factor of 2, not 3: add replicas")


def test_topics_that_clients_made_do_not_set_the_replication_however_many_they_are():
    made = {topic: found(topic, 1, True, retention_ms="604800000")[topic] for topic in topics.TOPICS.values()}
    refused = plan(made)
    assert len(refused.refusals) == len(made) and "not 3: it is empty" in refused.refusals[0]
    assert refused.configure == []  # or they would pass for a system the next time


def test_an_upgrade_with_a_broker_down_adds_no_topic():
    held = system(3)
    assert plan(held, up=2).refusals == []
    del held[topics.FLAGS]
    assert plan(held).create == [topics.FLAGS]
    assert plan(held, up=2).create == [] and "need 3 replicas" in plan(held, up=2).refusals[0]


def test_too_few_replicas_in_sync_are_mended_and_a_topic_that_is_being_moved_is_let_be():
    held = system(3) | found(topics.CREDITS, 3, min_insync_replicas="1") | found(topics.ALERTS, 6)
    assert plan(held).configure == [(held[topics.CREDITS], {"min.insync.replicas": "2"})]
    assert plan(held).refusals == []


def test_an_input_that_was_deleted_is_not_made_again_nor_accepted_empty():
    meter = input_tables.METER.submitted
    missing = {topic: each for topic, each in system(3).items() if topic is not meter}
    for held in (missing, missing | found(meter, 3, is_empty=True)):
        (refusal,) = plan(held).refusals
        assert refusal.startswith("meter holds facts, but submitted.meter") and not plan(held).create
    assert plan(missing | found(input_tables.METER.facts, 3, is_empty=True)).create == [meter]
