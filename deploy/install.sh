#!/bin/sh
# Installs or upgrades Callout on one Debian or Ubuntu machine. Settings and data that are already there are kept.
#   sudo deploy/install.sh [https://callout.example.gov]
set -eu
umask 022
cd "$(dirname "$0")"
address=${1:-}
settings=/etc/callout/callout.env

fail() { echo "$1" >&2; exit 2; }
[ "$(id -u)" = 0 ] || fail "Run this with sudo."
if [ -n "$address" ] && ! printf %s "$address" | grep -Eqx 'https://[A-Za-z0-9.-]+(:[0-9]+)?'; then
  fail "Give the address like https://callout.example.gov, with nothing after the name."
fi

apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq python3-venv ${address:+caddy}
/usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' || fail "Callout needs Python 3.11 or later."

id callout >/dev/null 2>&1 || useradd --system --user-group --home-dir /var/lib/callout --shell /usr/sbin/nologin callout
install -d -o callout -g callout -m 700 /var/lib/callout /var/backups/callout
install -d -g callout -m 750 /etc/callout /etc/callout/secrets
if [ ! -e $settings ]; then
  is_new=yes
  install -g callout -m 640 .env.example $settings
  printf '\n# For this machine.\nCALLOUT_DATA_DIR=/var/lib/callout\nCALLOUT_TRUSTED_PROXIES=127.0.0.1\n' >>$settings
  for name in twilio_auth_token second_twilio_auth_token smtp_password; do
    [ -e /etc/callout/secrets/$name ] || install -g callout -m 640 /dev/null /etc/callout/secrets/$name
    echo "CALLOUT_$(echo $name | tr '[:lower:]' '[:upper:]')_FILE=/etc/callout/secrets/$name" >>$settings
  done
fi

# The new version is built beside the old, which keeps running until that has worked.
release=$(mktemp -d /opt/callout-XXXXXX)
trap 'rm -rf "$release"' EXIT
chmod 755 "$release"
/usr/bin/python3 -m venv "$release"
echo "Installing Callout and its libraries. This takes a minute or two."
"$release/bin/pip" install --quiet --no-cache-dir --constraint ../constraints.txt ..

if systemctl --quiet is-active callout; then
  if callout incident list 2>/dev/null | grep -q ' open *$'; then
    fail "An incident is open, so nothing was changed. Close it, or stop Callout, and run this again."
  fi
  systemctl stop callout
  upgrading=yes
fi
if [ -x /usr/local/bin/callout ] && [ -s /var/lib/callout/callout.db ] || [ -n "${upgrading:-}" ]; then
  if ! callout backup /var/backups/callout/before-upgrade.zip; then
    [ -z "${upgrading:-}" ] || systemctl start callout
    fail "The backup failed, so nothing was changed."
  fi
fi
trap - EXIT
if [ -L /opt/callout ]; then
  [ ! -L /opt/callout.previous ] || rm -rf "$(readlink /opt/callout.previous)"
  mv -T /opt/callout /opt/callout.previous
fi
ln -s "$release" /opt/callout
install -m 755 systemd/callout /usr/local/bin/callout
install -m 644 systemd/*.service systemd/*.timer /etc/systemd/system
for unit in callout callout-backup; do
  install -D -m 644 systemd/sandbox.conf /etc/systemd/system/$unit.service.d/sandbox.conf
done
systemctl daemon-reload
systemctl --quiet enable callout
systemctl --quiet enable --now callout-backup.timer

# Only until Callout has first run, so that an upgrade never encrypts backups for a key that nobody has put away.
if [ ! -e /var/lib/callout/callout.db ] && grep -qx 'CALLOUT_DATA_DIR=/var/lib/callout' $settings &&
  ! grep -Eq '^CALLOUT_(BACKUP_RECIPIENTS|SECRET_KEY|SECRET_KEY_FILE|DATABASE_URL)=' $settings; then
  keys=$(mktemp /root/callout-keys-XXXX.txt)
  "$release/bin/callout" backup-key >"$keys" 2>/dev/null
  # One that has been put back for a restore is kept.
  if [ ! -s /etc/callout/secrets/secret_key ]; then
    install -g callout -m 640 /dev/null /etc/callout/secrets/secret_key
    "$release/bin/python" -c 'import secrets; print(secrets.token_hex(32))' >/etc/callout/secrets/secret_key
  fi
  echo "# For /etc/callout/secrets/secret_key: $(cat /etc/callout/secrets/secret_key)" >>"$keys"
  printf '\nCALLOUT_SECRET_KEY_FILE=/etc/callout/secrets/secret_key\n' >>$settings
  echo "CALLOUT_BACKUP_RECIPIENTS=$(sed -n 's/^# public key: //p' "$keys")" >>$settings
fi

if [ -n "$address" ]; then
  sed -i "s|^CALLOUT_PUBLIC_URL=.*|CALLOUT_PUBLIC_URL=$address|" $settings
  grep -qs "^$address {" /etc/caddy/callout.caddy || sed "s|{\$CALLOUT_SITE}|$address|" Caddyfile >/etc/caddy/callout.caddy
  grep -qx 'import callout.caddy' /etc/caddy/Caddyfile || printf '\nimport callout.caddy\n' >>/etc/caddy/Caddyfile
  systemctl reload-or-restart caddy
fi

if [ -n "${upgrading:-}" ]; then
  systemctl start callout
  echo "Upgraded. Check it with: sudo callout doctor"
elif [ -z "${is_new:-}${keys:-}" ]; then
  echo "Upgraded. Start it with: sudo systemctl start callout"
else
  echo "Installed. Fill in $settings and /etc/callout/secrets, then: sudo systemctl start callout"
fi
if [ -n "${keys:-}" ]; then
  echo
  echo "KEEP THE KEYS ELSEWHERE. Backups are encrypted, and cannot be restored without $keys."
  echo "Copy that file to two safe places away from this machine, then delete it here."
fi
