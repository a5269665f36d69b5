from firmwatt.events.topic import Event
from firmwatt.events.wire import Wire


def as_off_the_wire(events):
    """Returns the events as a consumer would decode them, which differs from their form in memory."""
    wire = Wire()
    return [Event(topic, wire.decode(topic, wire.encode(topic, record))) for topic, record in events]
