"""The log on Apache Kafka, and stages as Faust applications. No other package touches aiokafka or Faust."""
