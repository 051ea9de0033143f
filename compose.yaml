# Pipeweb with PostgreSQL, behind Caddy's automatic HTTPS. docs/deployment.md has the steps.
name: pipeweb

services:
  caddy:
    image: caddy:2
    command: caddy reverse-proxy --from ${PIPEWEB_HOST:?Set PIPEWEB_HOST in .env} --to pipeweb:8000
    ports: ["80:80", "443:443"]
    volumes: [caddy:/data]
    restart: unless-stopped

  pipeweb:
    build: .
    env_file: [{ path: .env, required: false }]
    environment:
      PIPEWEB_URL: https://${PIPEWEB_HOST}
      # Docker gives Caddy an address in one of these ranges. This service's port is not published.
      PIPEWEB_PROXY: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16
      DATABASE_URL: postgres://pipeweb@database/pipeweb
      PGPASSWORD: ${POSTGRES_PASSWORD}
    volumes: [data:/data]
    depends_on:
      database: { condition: service_healthy }
    # It makes a backup when it stops.
    stop_grace_period: 10m
    restart: unless-stopped

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: pipeweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      # By TCP, which the server refuses while it sets up a new database.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=pipeweb]
      interval: 5s
      retries: 24
    restart: unless-stopped

volumes:
  caddy:
  data:
  database:
