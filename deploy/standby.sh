#!/bin/sh
# Sets up a standby on PostgreSQL's streaming replication, between two machines that install.sh has set up.
#   On the machine that sends:  sudo deploy/standby.sh primary STANDBY_IP
#   Then on the other:          sudo deploy/standby.sh follow PRIMARY_IP BUNDLE
set -eu
umask 077
settings=/etc/callout/callout.env
secrets=/etc/callout/secrets
role=callout_standby

fail() { echo "$1" >&2; exit 2; }
[ "$(id -u)" = 0 ] || fail "Run this with sudo."
case "${1:-} $#" in "primary 2" | "follow 3") ;; *) fail "Usage: standby.sh primary STANDBY_IP, or standby.sh follow PRIMARY_IP BUNDLE" ;; esac
[ -e $settings ] || fail "Run deploy/install.sh on this machine first."
/usr/bin/python3 -c 'import ipaddress, sys; ipaddress.ip_address(sys.argv[1])' "$2" 2>/dev/null || fail "$2 is not an IP address."
other=$2
[ "$1" = primary ] || bundle=$(realpath -e "$3") || fail "There is no file $3."
cd /

command -v pg_lsclusters >/dev/null || {
  apt-get update -qq
  (umask 022 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql)
}
version=$(pg_lsclusters --no-header | awk '$2 == "main" { print $1; exit }')
[ -n "$version" ] || fail "PostgreSQL has no cluster called main here. Make one with pg_createcluster."
configuration=/etc/postgresql/$version/main
data=/var/lib/postgresql/$version/main
database_url='postgresql://callout@/callout?host=/var/run/postgresql'
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

sql() { runuser -u postgres -- psql --quiet --no-psqlrc --tuples-only --no-align --set ON_ERROR_STOP=1 "$@"; }
random() { /usr/bin/python3 -c 'import secrets; print(secrets.token_hex(32))'; }

move_from_sqlite() {
  if callout incident list | grep -q ' open *$'; then
    fail "An incident is open, so nothing was changed. Close it, and run this again."
  fi
  [ -n "$(sql -c "SELECT 1 FROM pg_roles WHERE rolname = 'callout'")" ] || sql -c 'CREATE ROLE callout LOGIN'
  [ -n "$(sql -c "SELECT 1 FROM pg_database WHERE datname = 'callout'")" ] ||
    sql -c "CREATE DATABASE callout OWNER callout TEMPLATE template0 ENCODING 'UTF8'"
  systemctl stop callout
  # The file is encrypted for a key that lasts only as long as this script.
  callout backup-key >"$work/key" 2>/dev/null
  chown -R callout "$work"
  if ! CALLOUT_BACKUP_RECIPIENTS=$(sed -n 's/^# public key: //p' "$work/key") callout backup "$work/move.age" >/dev/null ||
    ! CALLOUT_DATABASE_URL=$database_url callout restore "$work/move.age" --identity "$work/key"; then
    systemctl start callout
    fail "The move failed. Callout is running on SQLite as before."
  fi
  echo "CALLOUT_DATABASE_URL=$database_url" >>$settings
  mkdir -p /var/lib/callout/before-postgresql
  mv /var/lib/callout/callout.db* /var/lib/callout/before-postgresql
  echo "Moved to PostgreSQL. The old database is in /var/lib/callout/before-postgresql: delete it once all is well."
}

primary() {
  systemctl start "postgresql@$version-main"
  [ "$(sql -c 'SELECT pg_is_in_recovery()')" = f ] || fail "This machine is a standby. Run this on the one that sends."
  grep -q '^CALLOUT_DATABASE_URL' $settings || move_from_sqlite
  grep -qxF "CALLOUT_DATABASE_URL=$database_url" $settings ||
    fail "Callout uses a PostgreSQL that this script did not set up. The manual's page on the standby says what it needs."
  if ! grep -Eq '^CALLOUT_SECRET_KEY(_FILE)?=.' $settings; then
    install -g callout -m 640 /dev/null $secrets/secret_key
    random >$secrets/secret_key
    echo "CALLOUT_SECRET_KEY_FILE=$secrets/secret_key" >>$settings
    echo "Made $secrets/secret_key. Keep a copy with the key to your backups."
  fi

  random >"$work/password"
  [ -n "$(sql -c "SELECT 1 FROM pg_roles WHERE rolname = '$role'")" ] || sql -c "CREATE ROLE $role LOGIN REPLICATION"
  # On standard input, so that the password is in no process's arguments.
  sql --dbname callout >/dev/null <<SQL
SET client_min_messages = warning;
ALTER ROLE $role PASSWORD '$(cat "$work/password")';
GRANT EXECUTE ON FUNCTION pg_promote TO callout;
GRANT pg_read_all_stats TO callout;
SELECT pg_create_physical_replication_slot('$role') WHERE NOT EXISTS (SELECT FROM pg_replication_slots WHERE slot_name = '$role');
SQL
  # The cap keeps a standby that is away from filling this disk.
  printf "listen_addresses = '*'\nssl = on\nmax_slot_wal_keep_size = 2GB\n" >"$configuration/conf.d/callout.conf"
  chmod 644 "$configuration/conf.d/callout.conf"
  sed -i "/ $role /d" "$configuration/pg_hba.conf"
  case $other in *:*) mask=128 ;; *) mask=32 ;; esac
  echo "hostssl replication $role $other/$mask scram-sha-256" >>"$configuration/pg_hba.conf"
  if [ "$(sql -c 'SHOW listen_addresses')" = '*' ]; then
    systemctl reload "postgresql@$version-main"
  else
    systemctl restart "postgresql@$version-main"
  fi
  systemctl restart callout

  cp "$(sql -c 'SHOW ssl_cert_file')" "$work/primary.crt"
  echo "$version" >"$work/version"
  tar -cf /root/callout-standby.tar -C "$work" password primary.crt version -C /etc/callout callout.env secrets
  echo "Ready. Let $other reach port 5432 here. /root/callout-standby.tar holds every secret: copy it to the standby,"
  echo "delete it here, and there run: sudo deploy/standby.sh follow THIS_MACHINES_IP callout-standby.tar"
}

follow() {
  tar -xf "$bundle" --no-same-owner -C "$work"
  [ "$(cat "$work/version")" = "$version" ] ||
    fail "The primary has PostgreSQL $(cat "$work/version"), and this machine $version. They must be the same."
  install -o postgres -m 600 "$work/primary.crt" /var/lib/postgresql/callout-primary.crt
  install -o postgres -m 600 /dev/null /var/lib/postgresql/callout.pgpass
  echo "*:*:*:$role:$(cat "$work/password")" >/var/lib/postgresql/callout.pgpass

  # The copy is made first, so that nothing here changes unless the primary accepts this machine as its standby.
  rm -rf "$data.new"
  runuser -u postgres -- pg_basebackup --pgdata "$data.new" --write-recovery-conf --slot $role --checkpoint fast \
    --no-password --dbname "host=$other user=$role connect_timeout=10 sslmode=verify-ca \
      sslrootcert=/var/lib/postgresql/callout-primary.crt passfile=/var/lib/postgresql/callout.pgpass" ||
    fail "The primary could not be copied, so nothing was changed. Check that this machine can reach its port 5432."
  systemctl stop callout "postgresql@$version-main"
  kept=$data.before-$(date -u +%Y%m%dT%H%M%SZ)
  mv "$data" "$kept"
  echo "What PostgreSQL held here is kept in $kept: delete it once all is well."
  mv "$data.new" "$data"
  systemctl start "postgresql@$version-main"

  # Everything is the primary's but this machine's own addresses.
  own='^CALLOUT_(PUBLIC|INTERNAL)_URL='
  { grep -Ev "$own" "$work/callout.env"; grep -E "$own" $settings || true; } >"$work/settings"
  install -g callout -m 640 "$work/settings" $settings
  install -g callout -m 640 "$work"/secrets/* $secrets
  systemctl start callout
  echo "This machine is now the standby, and uses the primary's keys. Delete $bundle, then: sudo callout doctor"
}

"$1"
