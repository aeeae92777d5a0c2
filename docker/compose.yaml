name: confmatch

x-confmatch: &confmatch
  build:
    context: ..
    dockerfile: docker/Dockerfile
  env_file: .env
  environment:
    CONFMATCH_URL: ${CONFMATCH_URL:?set it in docker/.env}
    CONFMATCH_SECRET_KEY: ${CONFMATCH_SECRET_KEY:?set it in docker/.env}
    CONFMATCH_DATABASE_URL: postgres://confmatch:${POSTGRES_PASSWORD}@postgres/confmatch
    CONFMATCH_BROKER_URL: redis://redis/0
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-worker-health: &worker-health
  test: [CMD, confmatch, alive]
  interval: 60s
  timeout: 30s
  start_period: 180s

services:
  migrate:
    <<: *confmatch
    command: [confmatch, migrate]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *confmatch
    command: [confmatch, web, "--bind=0.0.0.0:8000", --processes=4]
    ports: ["127.0.0.1:8000:8000"] # only the proxy may reach it
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - | # through no proxy, which could not reach this container's loopback
          from urllib.request import ProxyHandler, build_opener
          build_opener(ProxyHandler({})).open("http://127.0.0.1:8000/healthz", timeout=5)
      interval: 30s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *confmatch
    command: [confmatch, worker]
    volumes:
      - models:/home/confmatch/.cache/huggingface # so that the model downloads once
      - ./model:/model:ro # for CONFMATCH_MODEL_DIR, where it cannot be downloaded
    healthcheck: *worker-health

  mail:
    <<: *confmatch
    command: [confmatch, worker, --queue=mail, --processes=1]
    healthcheck: *worker-health

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: confmatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      # Over TCP, which stays closed while the first start sets the database up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=confmatch]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

volumes:
  models:
  postgres:
  redis:
