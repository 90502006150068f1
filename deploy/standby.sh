#!/bin/sh
# Sets up a standby on PostgreSQL's streaming replication, between two machines that install.sh has set up.
#   On the machine that sends:  sudo deploy/standby.sh primary STANDBY_IP
#   Then on the other:          sudo deploy/standby.sh follow PRIMARY_IP BUNDLE
# Running both again is safe, and brings the standby's settings and secrets up to date.
set -eu
umask 077
settings=/etc/callout/callout.env
secrets=/etc/callout/secrets
role=callout_standby
passwords=/var/lib/postgresql/callout.pgpass
certificate=/var/lib/postgresql/callout-primary.crt

fail() { echo "$1" >&2; exit 2; }
[ "$(id -u)" = 0 ] || fail "Run this with sudo."
case "${1:-} $#" in "primary 2" | "follow 3") ;; *) fail "Usage: standby.sh primary STANDBY_IP, or standby.sh follow PRIMARY_IP BUNDLE" ;; esac
[ -e $settings ] || fail "Run deploy/install.sh on this machine first."
/usr/bin/python3 -c 'import ipaddress, sys; ipaddress.ip_address(sys.argv[1])' "$2" 2>/dev/null || fail "$2 is not an IP address."
other=$2
[ "$1" = primary ] || bundle=$(realpath -qe "$3") || fail "There is no file $3."
cd /

command -v pg_lsclusters >/dev/null || {
  echo "Installing PostgreSQL."
  apt-get update -qq
  (umask 022 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql)
}
version=$(pg_lsclusters --no-header | awk '$2 == "main" { print $1; exit }')
[ -n "$version" ] || fail "PostgreSQL has no cluster called main here. Make one with pg_createcluster."
configuration=/etc/postgresql/$version/main
data=/var/lib/postgresql/$version/main
database_url='postgresql://callout@/callout?host=/var/run/postgresql'
work=$(mktemp -d)
chmod 711 "$work"
# Whatever goes wrong, Callout is not left stopped.
trap 'rm -rf "$work"; [ -z "${must_start:-}" ] || systemctl start callout' EXIT
trap 'exit 2' HUP INT TERM

sql() { runuser -u postgres -- psql --quiet --no-psqlrc --tuples-only --no-align --set ON_ERROR_STOP=1 "$@"; }
random() { /usr/bin/python3 -c 'import secrets; print(secrets.token_hex(32))'; }
# One field of what this machine's database knows of takeovers. Empty if it knows nothing.
succession() { sql --dbname callout -c "SELECT body::json ->> '$1' FROM documents WHERE name = 'succession'" 2>/dev/null || true; }

# The standby gets these too, so that the way back need not restart its database. The cap keeps a standby that is away
# from filling the disk.
configure() {
  printf "listen_addresses = '*'\nssl = on\nmax_slot_wal_keep_size = 2GB\n" >"$configuration/conf.d/callout.conf"
  chmod 644 "$configuration/conf.d/callout.conf"
}

# Waits until it listens, so that the doctor can be run at once.
start_callout() {
  systemctl "$1" callout
  must_start=
  for _ in $(seq 60); do
    /usr/bin/python3 -c 'import socket; socket.create_connection(("127.0.0.1", 8000), 1)' 2>/dev/null && return
    sleep 1
  done
  fail "Callout has not started. Read why with: sudo journalctl -u callout"
}

move_from_sqlite() {
  [ -s /var/lib/callout/callout.db ] || fail "Callout has never run on this machine. Run this on the one that sends."
  if callout incident list | grep -q ' open *$'; then
    fail "An incident is open, so nothing was changed. Close it, and run this again."
  fi
  [ -n "$(sql -c "SELECT 1 FROM pg_roles WHERE rolname = 'callout'")" ] || sql -c 'CREATE ROLE callout LOGIN'
  [ -n "$(sql -c "SELECT 1 FROM pg_database WHERE datname = 'callout'")" ] ||
    sql -c "CREATE DATABASE callout OWNER callout TEMPLATE template0 ENCODING 'UTF8'"
  must_start=yes
  systemctl stop callout
  # The file is encrypted for a key that lasts only as long as this script.
  callout backup-key >"$work/key" 2>/dev/null
  chown callout "$work/key"
  install -d -o callout -m 700 "$work/move"
  if ! CALLOUT_BACKUP_RECIPIENTS=$(sed -n 's/^# public key: //p' "$work/key") callout backup "$work/move/move.age" >/dev/null ||
    ! CALLOUT_DATABASE_URL=$database_url callout restore "$work/move/move.age" --identity "$work/key"; then
    fail "The move failed. Callout is running on SQLite as before."
  fi
  printf '\nCALLOUT_DATABASE_URL=%s\n' "$database_url" >>$settings
  mkdir -p /var/lib/callout/before-postgresql
  mv /var/lib/callout/callout.db* /var/lib/callout/before-postgresql
  echo "Moved to PostgreSQL. The old database is in /var/lib/callout/before-postgresql: delete it once all is well."
}

primary() {
  systemctl start "postgresql@$version-main"
  [ "$(sql -c 'SELECT pg_is_in_recovery()')" = f ] || fail "This machine is a standby. Run this on the one that sends."
  [ -z "$(succession superseded)" ] ||
    fail "This is the old primary, and its data is out of date. Run this on the one that sends, and follow here."
  action=start
  grep -Eq '^CALLOUT_DATABASE_URL(_FILE)?=.' $settings || move_from_sqlite
  grep -qxF "CALLOUT_DATABASE_URL=$database_url" $settings ||
    fail "Callout uses a PostgreSQL that this script did not set up. The manual's page on the standby says what it needs."
  if ! grep -Eq '^CALLOUT_SECRET_KEY(_FILE)?=.' $settings; then
    install -g callout -m 640 /dev/null $secrets/secret_key
    random >$secrets/secret_key
    echo "CALLOUT_SECRET_KEY_FILE=$secrets/secret_key" >>$settings
    action=restart
    echo "Made $secrets/secret_key. Keep a copy with the key to your backups."
  fi

  case $other in *:*) mask=128 ;; *) mask=32 ;; esac
  rule="hostssl replication $role $other/$mask scram-sha-256"
  # The same standby keeps its password, or it would be shut out when it next connects.
  if ! grep -qxF "$rule" "$configuration/pg_hba.conf" || [ ! -s $passwords ]; then
    install -o postgres -m 600 /dev/null $passwords
    echo "*:*:*:$role:$(random)" >$passwords
  fi
  cut -d: -f5 $passwords >"$work/password"
  [ -n "$(sql -c "SELECT 1 FROM pg_roles WHERE rolname = '$role'")" ] || sql -c "CREATE ROLE $role LOGIN REPLICATION"
  # On standard input, so that the password is in no process's arguments.
  sql --dbname callout >/dev/null <<SQL
SET client_min_messages = warning;
ALTER ROLE $role PASSWORD '$(cat "$work/password")';
GRANT EXECUTE ON FUNCTION pg_promote TO callout;
GRANT pg_read_all_stats TO callout;
SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = '$role' AND wal_status = 'lost' AND NOT active;
SELECT pg_create_physical_replication_slot('$role') WHERE NOT EXISTS (SELECT FROM pg_replication_slots WHERE slot_name = '$role');
SQL
  configure
  sed -i "/ $role /d" "$configuration/pg_hba.conf"
  echo "$rule" >>"$configuration/pg_hba.conf"
  if [ "$(sql -c 'SHOW listen_addresses')" = '*' ]; then
    systemctl reload "postgresql@$version-main"
  else
    systemctl restart "postgresql@$version-main"
  fi
  start_callout $action

  cp "$(sql -c 'SHOW ssl_cert_file')" "$work/primary.crt"
  echo "$version" >"$work/version"
  succession term >"$work/term"
  tar -cf "$work/bundle" -C "$work" password primary.crt version term -C /etc/callout callout.env secrets
  # It belongs to whoever ran sudo, so that they can copy it.
  owner=${SUDO_USER:-root}
  bundle=$(getent passwd "$owner" | cut -d: -f6)/callout-standby.tar
  install -T -o "$owner" -m 600 "$work/bundle" "$bundle"
  echo "Ready. Let $other reach port 5432 here. $bundle holds every secret: copy it to the standby,"
  echo "delete it here, and there run: sudo deploy/standby.sh follow THIS_MACHINES_IP ~/callout-standby.tar"
}

# How to reach the primary, given the files of its certificate and its password.
connection() { echo "host=$other user=$role connect_timeout=10 sslmode=verify-ca sslrootcert=$1 passfile=$2"; }

copy_the_primary() {
  # The copy is made first, so that a failure leaves the data here as it was.
  rm -rf "$data.new"
  runuser -u postgres -- pg_basebackup --pgdata "$data.new" --write-recovery-conf --slot $role --checkpoint fast \
    --no-password --dbname "$(connection $certificate $passwords)" ||
    fail "The primary could not be copied, so the data here is as it was. If the slot is active, stop the other standby."
  must_start=yes
  systemctl stop callout
  systemctl stop "postgresql@$version-main"
  kept=$data.before-$(date -u +%Y%m%dT%H%M%SZ)
  mv "$data" "$kept"
  mv "$data.new" "$data"
  cp -a /etc/callout "$kept/etc-callout"
  echo "What PostgreSQL held here, and the old settings, are kept in $kept: delete it once all is well."
  configure
  systemctl start "postgresql@$version-main"
}

follow() {
  tar -xf "$bundle" --no-same-owner -C "$work" password primary.crt version term callout.env secrets 2>/dev/null ||
    fail "$bundle is not a whole file from standby.sh primary. Copy it again."
  [ "$(cat "$work/version")" = "$version" ] ||
    fail "The primary has PostgreSQL $(cat "$work/version"), and this machine $version. They must be the same."
  # An old primary has seen fewer takeovers than the machine that it is to follow, even if it has not yet noticed.
  ours=$(succession term) theirs=$(cat "$work/term")
  if systemctl --quiet is-active callout && grep -qxF "CALLOUT_DATABASE_URL=$database_url" $settings &&
    [ "$(sql -c 'SELECT pg_is_in_recovery()' 2>/dev/null)" = f ] &&
    [ -z "$(succession superseded)" ] && [ "${ours:-0}" -ge "${theirs:-0}" ]; then
    fail "This machine is the one that sends, so nothing was changed. Run this on the other, or stop Callout here to give up its data."
  fi

  echo "*:*:*:$role:$(cat "$work/password")" >"$work/pgpass"
  chown postgres "$work/pgpass" "$work/primary.crt"
  sql --no-password --dbname "$(connection "$work/primary.crt" "$work/pgpass") replication=true" -c IDENTIFY_SYSTEM >/dev/null ||
    fail "The primary did not let this machine in, so nothing was changed. Check that its port 5432 can be reached from here,
that it was given this machine's address, and that the file is the last one that it made."
  install -o postgres -m 600 "$work/primary.crt" $certificate
  install -o postgres -m 600 "$work/pgpass" $passwords
  if [ "$(sql -c "SELECT sender_host FROM pg_stat_wal_receiver WHERE status = 'streaming'" 2>/dev/null)" = "$other" ]; then
    echo "This machine already follows $other, so only the settings and secrets are copied."
  else
    copy_the_primary
  fi

  # Everything is the primary's but this machine's own addresses.
  own='^CALLOUT_(PUBLIC|INTERNAL)_URL='
  { grep -Ev "$own" "$work/callout.env"; grep -E "$own" $settings || true; } >"$work/settings"
  install -g callout -m 640 "$work/settings" $settings
  install -g callout -m 640 "$work"/secrets/* $secrets
  start_callout restart
  echo "This machine is now the standby. Its backups open with the primary's file of keys."
  echo "Delete $bundle, then: sudo callout doctor"
}

"$1"
