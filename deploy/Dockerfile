# From the root of the checkout: docker build -f deploy/Dockerfile -t phf-monitor:local .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md ./
COPY config config
COPY knowledge_base knowledge_base
COPY migrations migrations
COPY monitor monitor
RUN python -m venv /opt/phf-monitor && /opt/phf-monitor/bin/pip install --no-cache-dir ".[postgresql]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/phf-monitor /opt/phf-monitor
RUN useradd --uid 10001 --user-group --home-dir /var/lib/phf-monitor --shell /usr/sbin/nologin phf-monitor \
    && install -d -o 10001 -g 10001 /var/lib/phf-monitor /var/cache/phf-monitor
ENV PATH=/opt/phf-monitor/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/phf-monitor \
    PHF_LISTEN=0.0.0.0:8470
USER 10001:10001
WORKDIR /var/lib/phf-monitor
VOLUME ["/var/lib/phf-monitor", "/var/cache/phf-monitor"]
EXPOSE 8470
# It asks /healthz, not /readyz: a standby answers that with 503, and a restart does not mend a broker.
HEALTHCHECK --start-period=60s CMD ["phf-monitor", "probe"]
ENTRYPOINT ["phf-monitor"]
CMD ["run"]
