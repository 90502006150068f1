# Build from the top of the repository: docker build -f deploy/Dockerfile -t callout .
FROM python:3.11-slim-bookworm AS build
COPY . /src
RUN python3 -m venv /opt/callout \
    && /opt/callout/bin/pip install --no-cache-dir --constraint /src/constraints.txt /src

FROM python:3.11-slim-bookworm
# The ICS forms are set in a sans-serif, as FEMA's are.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-liberation && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --user-group --home-dir /data --no-create-home --shell /usr/sbin/nologin callout \
    && install -d -o callout -g callout -m 700 /data /backups
COPY --from=build /opt/callout /opt/callout
ENV PATH=/opt/callout/bin:$PATH CALLOUT_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["callout", "serve", "--host", "0.0.0.0"]
