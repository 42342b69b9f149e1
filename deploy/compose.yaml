# PostgreSQL, one silo that takes requests, and two more that only work.
#   deploy/make-secrets deploy/secrets
#   docker compose -f deploy/compose.yaml up --build --scale worker=2
#   cbctgrid run quickstart --server http://127.0.0.1:5080 --token-file deploy/secrets/token
x-silo: &silo
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  stop_grace_period: 70s
  depends_on: [postgres]
  volumes: [store:/store]
  secrets: [token, database-password, ca.crt, tls.crt, tls.key]
  environment:
    CBCTGRID_TOKENFILE: /run/secrets/token
    CBCTGRID_SILOAUTHORITY: /run/secrets/ca.crt
    CBCTGRID_SILOCERTIFICATE: /run/secrets/tls.crt
    CBCTGRID_SILOKEY: /run/secrets/tls.key
  entrypoint:
    - sh
    - -c
    - >-
      CBCTGRID_DATABASE="Host=postgres;Username=cbctgrid;Password=$$(cat /run/secrets/database-password)"
      exec cbctgrid serve --silo-address "$$(hostname)"

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: cbctgrid
      POSTGRES_PASSWORD_FILE: /run/secrets/database-password
    secrets: [database-password]
    volumes: [database:/var/lib/postgresql/data]
  api:
    <<: *silo
    ports: ["127.0.0.1:5080:5080"]
  worker: *silo

volumes:
  database: {}
  store: {}

secrets:
  token: {file: secrets/token}
  database-password: {file: secrets/database-password}
  ca.crt: {file: secrets/ca.crt}
  tls.crt: {file: secrets/tls.crt}
  tls.key: {file: secrets/tls.key}
