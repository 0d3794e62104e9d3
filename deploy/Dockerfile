# Build it from the repository's root: docker build -f deploy/Dockerfile -t anergy .
FROM python:3.11-slim-bookworm AS build
COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY anergy /src/anergy
RUN python -m venv /opt/anergy \
    && /opt/anergy/bin/pip install --no-cache-dir --constraint /src/constraints.txt '/src[fleet]'

FROM python:3.11-slim-bookworm
COPY --from=build /opt/anergy /opt/anergy
RUN useradd --uid 1000 --create-home anergy && install -d -o anergy -g anergy /plants /cache
ENV PATH=/opt/anergy/bin:$PATH XDG_CACHE_HOME=/cache MPLCONFIGDIR=/cache/matplotlib
ENV DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED=False
USER 1000
WORKDIR /plants
VOLUME ["/plants", "/cache"]
EXPOSE 8050
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8050/healthz', timeout=20)"]
ENTRYPOINT ["anergy"]
CMD ["run", "/plants", "--host", "0.0.0.0"]
