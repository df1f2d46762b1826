# shellcheck shell=bash
# Helpers for every script. Source it from the root of the repository.

target_dir=${CARGO_TARGET_DIR:-target}
[[ $target_dir == /* ]] || target_dir=$PWD/$target_dir

heading() { printf '\n== %s\n' "$*" >&2; }

die() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

have() { command -v "$1" >/dev/null; }

# Perl, because Debian and macOS always have it.
free_port() {
  perl -MIO::Socket::INET -e \
    'print IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 1)->sockport'
}

# Varco reads its flags from the environment: keep tests away from a real database or mail server.
forget_varco_settings() {
  local name
  for name in "${!VARCO_@}"; do
    case $name in
      VARCO_BIN | VARCO_GRAPHIQL_FROM_CDN) ;;
      *) unset "$name" ;;
    esac
  done
}
