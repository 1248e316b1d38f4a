# A whole installation, to stand behind your TLS proxy. It has never been run: see docs/production.md.
# The variables without a default come from a file named .env beside this one.
x-storage-keys: &storage-keys
  AWS_ACCESS_KEY_ID: vorvel
  AWS_SECRET_ACCESS_KEY: ${STORAGE_PASSWORD:?}

x-vorvel: &vorvel
  build: .
  restart: unless-stopped
  environment:
    <<: *storage-keys
    AWS_DEFAULT_REGION: us-east-1
    DATABASE_URL: postgres://vorvel:${DATABASE_PASSWORD:?}@database/vorvel
    REDIS_URL: redis://redis/0
    VORVEL_S3_ENDPOINT: http://storage:8333
    VORVEL_S3_BUCKET: vorvel
    VORVEL_SECRET_KEY: ${VORVEL_SECRET_KEY:?}
    VORVEL_ALLOWED_HOSTS: ${VORVEL_HOST:?}
    VORVEL_URL: https://${VORVEL_HOST:?}
    VORVEL_MAIL_FROM: ${VORVEL_MAIL_FROM:-vorvel@localhost}
    EMAIL_URL: ${EMAIL_URL:-}
  depends_on:
    setup: { condition: service_completed_successfully }

services:
  web:
    <<: *vorvel
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *vorvel
    command: celery --app vorvel.celery worker --concurrency=2 --without-gossip --without-mingle
    deploy: { replicas: 2 }

  scheduler:
    <<: *vorvel
    command: celery --app vorvel.celery beat

  setup:
    <<: *vorvel
    restart: on-failure
    command:
      - sh
      - -c
      - >-
        vorvel migrate && vorvel shell --command
        "from django.core.files.storage import default_storage as s; s.bucket.creation_date or s.bucket.create()"
    depends_on:
      database: { condition: service_healthy }
      redis: { condition: service_started }
      storage: { condition: service_started }

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: vorvel
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=vorvel]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]

  storage:
    image: chrislusf/seaweedfs
    restart: unless-stopped
    command: server -s3 -dir=/data
    environment: *storage-keys
    volumes: ["storage:/data"]

volumes:
  database:
  storage:
