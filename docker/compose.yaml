# One server, and workers that tune a stand-in command:
#   RAVINE_TOKEN=$(openssl rand -hex 24) docker compose -f docker/compose.yaml up
services:
  server:
    image: ravine
    build: {context: .., dockerfile: docker/Dockerfile}
    environment:
      RAVINE_TOKEN: ${RAVINE_TOKEN:?choose a token}
    ports: ["127.0.0.1:7283:7283", "127.0.0.1:7284:7284"]
    volumes: ["data:/data"]
    stop_grace_period: 15s
    restart: unless-stopped

  # Your own worker's image needs your program, and the ravine command or any gRPC client.
  worker:
    image: ravine
    pull_policy: never
    entrypoint: [ravine, tune, /session.yaml, --, awk, "BEGIN { print ({x} - 1)^2 + ({y} + 2)^2 }"]
    environment:
      RAVINE_SERVER: server:7283
      RAVINE_TOKEN: ${RAVINE_TOKEN}
    volumes: ["../client/examples/bowl.yaml:/session.yaml:ro"]
    healthcheck: {disable: true}
    depends_on:
      server: {condition: service_healthy}
    deploy: {replicas: 4}

volumes:
  data:
