# A Spark master, two workers and the service, which share the folder $DATA as /data. See docs/cluster.md.
name: treetally

x-node: &node
  image: treetally
  build:
    context: ..
    dockerfile: docker/Dockerfile
  volumes:
    - ${DATA:?set DATA to a folder that user 1000 can write}:/data

services:
  master:
    <<: *node
    command: [master, --host, master]
    environment:
      SPARK_MASTER_OPTS: -Dspark.master.rest.enabled=false
    ports: ["127.0.0.1:8080:8080"]
  worker:
    <<: *node
    command: [worker, --cores, "2", --memory, 2g, "spark://master:7077"]
    depends_on: [master]
    deploy:
      replicas: 2
  count:
    <<: *node
    entrypoint: [tini, --, entrypoint, submit, "spark://master:7077"]
    depends_on: [worker]
    profiles: [count]
  service:
    <<: *node
    command: [serve, /data/final.model, --host, 0.0.0.0]
    ports: ["127.0.0.1:8000:8000"]
    profiles: [service]
