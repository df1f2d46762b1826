# The customer portal on PostgreSQL, with a mail catcher.
#
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
#   docker compose up --build --detach
#   docker compose exec varco varco token admin
#
# Varco is at http://127.0.0.1:8080, and the mail it sends at http://127.0.0.1:8025.
name: varco

services:
  varco:
    build: .
    environment:
      VARCO_SITE: /etc/varco/site.yaml
      VARCO_PUBLIC_URL: http://127.0.0.1:8080
      VARCO_DATABASE: postgres://varco:${POSTGRES_PASSWORD:?set it in .env, in letters and digits}@postgres/varco
      VARCO_SMTP: smtp://mailpit:1025
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      # Holds the uploaded files, and the secret key, without which the database's encrypted values are lost.
      - varco-data:/data
      - ./examples/customer-portal.yaml:/etc/varco/site.yaml:ro
    depends_on:
      postgres:
        condition: service_healthy
      mailpit:
        condition: service_started
    # Varco takes up to 29 seconds to finish its requests, and Compose would kill it after 10.
    stop_grace_period: 30s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: varco
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env, in letters and digits}
    volumes:
      - postgres-data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the temporary server that initialises the database answers on the socket only.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=varco"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  mailpit:
    image: axllent/mailpit:v1.27
    ports:
      - "127.0.0.1:8025:8025"
    restart: unless-stopped

volumes:
  varco-data:
  postgres-data:
