# Two replicas on PostgreSQL. Set RAVINE_TOKEN and POSTGRES_PASSWORD, and give clients both
# addresses: RAVINE_SERVER=127.0.0.1:7283,127.0.0.1:7285
x-replica: &replica
  image: ravine
  environment:
    RAVINE_STORAGE: postgresql://ravine@postgres/ravine
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    RAVINE_TOKEN: ${RAVINE_TOKEN:?choose a token}
  depends_on:
    postgres: {condition: service_healthy}
  stop_grace_period: 15s
  restart: unless-stopped

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: ravine
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ravine]
      interval: 2s
    restart: unless-stopped
  # Only this one builds the image: Compose builds services in parallel, and two cannot make one tag.
  first:
    <<: *replica
    build: {context: .., dockerfile: docker/Dockerfile}
    ports: ["127.0.0.1:7283:7283", "127.0.0.1:7284:7284"]
  second:
    <<: *replica
    pull_policy: never
    ports: ["127.0.0.1:7285:7283", "127.0.0.1:7286:7284"]

volumes:
  postgres:
