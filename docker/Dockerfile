# From the repository's root: docker build -f docker/Dockerfile -t ravine .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
COPY tools/build-packages.txt /tmp/
RUN apt-get update \
 && grep -v '^#' /tmp/build-packages.txt \
    | xargs apt-get install -y -qq --no-install-recommends ca-certificates ccache dpkg-dev file npm
COPY . /src
WORKDIR /src
# For npm behind a mirror, or a proxy with its own certificate authority.
ARG NPM_CONFIG_REGISTRY
ARG NODE_EXTRA_CA_CERTS
RUN cmake -S . -B build -G Ninja -DRAVINE_TESTS=OFF \
 && cmake --build build \
 && cpack --config build/CPackConfig.cmake -B /packages

FROM ${BASE}
RUN --mount=type=bind,from=build,source=/packages,target=/packages \
    apt-get update \
 && apt-get install -y -qq --no-install-recommends /packages/ravine_*.deb \
 && rm -rf /var/lib/apt/lists/* /var/cache/apt/* \
 && useradd --uid 7283 --user-group --home-dir /data ravine \
 && install -d -o ravine -g ravine /data
USER 7283:7283
WORKDIR /data
VOLUME /data
ENV RAVINE_STORAGE=/data/ravine.db
EXPOSE 7283 7284
HEALTHCHECK --interval=10s --timeout=5s CMD ["ravine", "health", "--patience", "0"]
# Flags after the image's name are added to these, and override them.
ENTRYPOINT ["ravine-server", "--listen=0.0.0.0:7283", "--http=0.0.0.0:7284", \
            "--token-file=/data/token", "--create-token"]
