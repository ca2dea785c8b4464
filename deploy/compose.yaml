# Three agents share one RabbitMQ queue and write to InfluxDB. Publish line protocol to the queue "metrics".
services:
  agent:
    build: ..
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    deploy:
      replicas: 3
    environment:
      AMQP_URL: amqp://rabbitmq:5672/
      AMQP_USER: tickwire
      AMQP_PASSWORD: ${AMQP_PASSWORD:-change-me}
      INFLUX_URL: http://influxdb:8086
    volumes:
      - ../examples/queue-worker.conf:/etc/telegraf/telegraf.conf:ro
    depends_on: [rabbitmq, influxdb]

  rabbitmq:
    image: rabbitmq:3
    environment:
      RABBITMQ_DEFAULT_USER: tickwire
      RABBITMQ_DEFAULT_PASS: ${AMQP_PASSWORD:-change-me}
    ports: ["127.0.0.1:5672:5672"]

  influxdb:
    image: influxdb:1.8
    ports: ["127.0.0.1:8086:8086"]
    volumes: ["influxdb:/var/lib/influxdb"]

volumes:
  influxdb:
