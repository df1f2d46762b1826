# shellcheck shell=bash
# A throw-away PostgreSQL server on a free loopback port.

postgres_dir=
postgres_url=

# PostgreSQL refuses to run as root, and its own user may be unable to enter the clone.
as_postgres_owner() (
  cd "$postgres_dir" || exit
  if ((EUID == 0)); then
    PATH=$PATH:/usr/sbin:/sbin runuser -u postgres -- "$(command -v "$1")" "${@:2}"
  else
    "$@"
  fi
)

# A linguistic collation, as most servers have, exposes queries that rely on byte order.
create_cluster() {
  local initdb=(initdb --pgdata=data --username=varco --auth=trust --encoding=UTF8 --no-sync)
  as_postgres_owner "${initdb[@]}" --locale=C.UTF-8 --locale-provider=icu --icu-locale=en-US \
    2>/dev/null || as_postgres_owner "${initdb[@]}" --no-locale
}

# Sets postgres_url. The caller runs stop_postgres on exit.
start_postgres() {
  local port
  # Not TMPDIR, which may be private to root.
  postgres_dir=$(mktemp -d /tmp/varco-postgres.XXXXXX) || return
  ((EUID != 0)) || chown postgres "$postgres_dir" || return
  create_cluster >/dev/null || return
  port=$(free_port) || return
  cat >>"$postgres_dir/data/postgresql.conf" <<SETTINGS
listen_addresses = '127.0.0.1'
port = $port
unix_socket_directories = ''
max_connections = 300
fsync = off
SETTINGS
  if ! as_postgres_owner pg_ctl start --pgdata=data --log=server.log --wait --silent; then
    cat "$postgres_dir/server.log" >&2
    return 1
  fi
  # shellcheck disable=SC2034 # Read by the script that sources this file.
  postgres_url=postgres://varco@127.0.0.1:$port/postgres
}

stop_postgres() {
  [[ -n $postgres_dir ]] || return 0
  if [[ -f $postgres_dir/data/postmaster.pid ]]; then
    as_postgres_owner pg_ctl stop --pgdata=data --mode=immediate --silent || true
  fi
  rm -rf "$postgres_dir"
}
