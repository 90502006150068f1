# Callout on PostgreSQL and Redis, with two workers, daily backups and Caddy for TLS. See docs/going-live.md.

x-common: &common
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-callout: &callout
  <<: *common
  image: callout:local
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  env_file: .env
  environment:
    CALLOUT_DATABASE_URL: postgresql://callout@postgres/callout
    CALLOUT_REDIS_URL: redis://redis
    CALLOUT_DATABASE_PASSWORD_FILE: /run/secrets/database_password
    CALLOUT_TWILIO_AUTH_TOKEN_FILE: /run/secrets/twilio_auth_token
    CALLOUT_SECOND_TWILIO_AUTH_TOKEN_FILE: /run/secrets/second_twilio_auth_token
    CALLOUT_SMTP_PASSWORD_FILE: /run/secrets/smtp_password
    # Only Caddy and this machine can reach the web process.
    CALLOUT_TRUSTED_PROXIES: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16
  secrets: [database_password, twilio_auth_token, second_twilio_auth_token, smtp_password]
  # Without CALLOUT_SECRET_KEY, /data holds the key that opens the database's secrets after a change of auth token.
  volumes: ["backups:/backups", "data:/data"]
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_started
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  # Time to finish the sends in hand.
  stop_grace_period: 60s

services:
  web:
    <<: *callout
    command: [callout, web, --host, 0.0.0.0]
    # For Prometheus on this machine.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python3, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]
      start_period: 60s

  worker:
    <<: *callout
    command: [callout, worker]
    deploy:
      replicas: 2

  backup:
    <<: *callout
    command: [sh, -c, "while sleep 600; do callout backup /backups --keep 30 && sleep 85800; done"]

  postgres:
    <<: *common
    image: postgres:17
    environment:
      POSTGRES_USER: callout
      POSTGRES_PASSWORD_FILE: /run/secrets/database_password
    secrets: [database_password]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the first start runs a server on its socket alone for a moment.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, callout]
      interval: 3s
      retries: 40

  redis:
    <<: *common
    image: redis:7
    # It holds nothing that must survive a restart.
    command: [redis-server, --save, "", --appendonly, "no"]

  caddy:
    <<: *common
    image: caddy:2
    environment:
      CALLOUT_SITE: "${CALLOUT_PUBLIC_URL:-} ${CALLOUT_INTERNAL_URL:-}"
      CALLOUT_UPSTREAM: web:8000
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "caddy:/data"]

# An empty file leaves its setting unset.
secrets:
  database_password:
    file: secrets/database_password
  twilio_auth_token:
    file: secrets/twilio_auth_token
  second_twilio_auth_token:
    file: secrets/second_twilio_auth_token
  smtp_password:
    file: secrets/smtp_password

volumes:
  backups:
  caddy:
  data:
  postgres:
