# Any base with glibc, and Python 3.11 or later as python3 with its venv module.
ARG BASE=python:3.11-slim-bookworm
FROM $BASE AS base
# numba keys compiled code by processor model. "generic" lets the image run on any node.
ENV PATH=/opt/batchplan/bin:$PATH \
    BATCHPLAN_CACHE_DIR=/opt/batchplan/kernel \
    NUMBA_CPU_NAME=generic

FROM base AS build
# The authorities that pip trusts, where a proxy has one of its own.
ARG PIP_CERT
WORKDIR /build
COPY requirements.txt ./
RUN python3 -m venv /opt/batchplan \
    && /opt/batchplan/bin/pip install --no-cache-dir --only-binary :all: -r requirements.txt
COPY pyproject.toml README.md ./
COPY examples/*.json examples/
COPY proto proto
COPY client client
COPY server server
RUN pip install --no-cache-dir --no-deps . && pip check
RUN python -c "from batchplan_server.worker.tasks import warm_up; warm_up()" \
    && chmod -R a+rX /opt/batchplan/kernel
RUN mkdir /build/data

FROM base
COPY --from=build /opt/batchplan /opt/batchplan
COPY --from=build --chown=10001:10001 /build/data /var/lib/batchplan
# Every address of IPv4 and IPv6. So without tokens or mutual TLS the server won't start.
ENV BATCHPLAN_LISTEN=[::]:50051 \
    BATCHPLAN_HTTP=[::]:8080 \
    BATCHPLAN_DATABASE=sqlite:////var/lib/batchplan/jobs.db
USER 10001:10001
# With a read-only root, /tmp must be writable too.
VOLUME /var/lib/batchplan
EXPOSE 50051 8080
ENTRYPOINT ["batchplan"]
CMD ["serve"]
