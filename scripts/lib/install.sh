# shellcheck shell=bash
# Each ensure_* function finds or installs one tool, and fails if it can do neither.

apt_install() {
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  have apt-get || return 1
  if ((EUID != 0)); then
    sudo -n true 2>/dev/null || return 1
    as_root=(sudo -n "${as_root[@]}")
  fi
  heading "Installing $*"
  "${as_root[@]}" apt-get update -qq &&
    "${as_root[@]}" apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

# Debian keeps the server's programs off the PATH.
find_postgres() {
  have initdb && have pg_ctl && have psql && return
  local initdb
  initdb=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
  [[ -x $initdb ]] && PATH=${initdb%/*}:$PATH
}

ensure_postgres() { find_postgres || { apt_install postgresql && find_postgres; }; }

ensure_chromium() {
  have chromium || have chromium-browser || have google-chrome || apt_install chromium
}

ensure_curl() { have curl || apt_install curl; }

ensure_shellcheck() { have shellcheck || apt_install shellcheck; }

ensure_node_packages() {
  have npm || return 1
  node -e 'process.exit(parseInt(process.versions.node) >= 20 ? 0 : 1)' || return 1
  [[ tests/e2e/node_modules/.package-lock.json -nt tests/e2e/package-lock.json ]] && return
  heading "Installing the npm packages of tests/e2e"
  (cd tests/e2e && npm ci --include=dev --ignore-scripts --no-audit --no-fund)
}

# Takes a module, and the requirement that provides it.
ensure_python_package() {
  local venv=${target_dir:?}/test-venv
  export VARCO_TEST_PYTHON=$venv/bin/python
  "$VARCO_TEST_PYTHON" -c "import $1" 2>/dev/null && return
  heading "Installing $2"
  if ! "$VARCO_TEST_PYTHON" -c 'import pip' 2>/dev/null; then
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv || return 1
    python3 -m venv --clear "$venv" || return 1
  fi
  "$VARCO_TEST_PYTHON" -m pip install --quiet --disable-pip-version-check "$2"
}

ensure_aiosmtpd() { ensure_python_package aiosmtpd aiosmtpd==1.4.6; }

ensure_otlp() { ensure_python_package opentelemetry.proto opentelemetry-proto==1.46.2; }

# Its extra `server` would bring the libraries of every other service too.
ensure_moto() {
  ensure_python_package flask_cors flask-cors==6.0.5 && ensure_python_package moto 'moto[s3]==5.2.7'
}

ensure_ruff() { ensure_python_package ruff ruff==0.17.8; }

ensure_openssl() { have openssl || apt_install openssl; }

ensure_pysaml2() {
  { have xmlsec1 || apt_install xmlsec1; } && ensure_python_package saml2 pysaml2==7.5.5
}

ensure_scim_tester() { ensure_python_package scim2_tester,httpx2 'scim2-tester[httpx2]==0.6.5'; }

ensure_slapd() { have slapd || [[ -x /usr/sbin/slapd ]] || apt_install slapd; }

ensure_nginx() { have nginx || [[ -x /usr/sbin/nginx ]] || apt_install nginx-light; }

ensure_caddy() { have caddy || apt_install caddy; }

ensure_apache() {
  [[ -x /usr/sbin/apache2 && -f /usr/lib/apache2/modules/mod_auth_openidc.so ]] ||
    apt_install apache2-bin libapache2-mod-auth-openidc
}

ensure_pgbouncer() { have pgbouncer || [[ -x /usr/sbin/pgbouncer ]] || apt_install pgbouncer; }

ensure_python() { have python3 || apt_install python3; }

ensure_prlimit() { { have prlimit && have taskset; } || apt_install util-linux; }
