#!/usr/bin/env bash
# Installs pytest for the tests of the Python fixtures, which are skipped on a machine without it.
set -euo pipefail

if ! /usr/bin/python3 -m pytest --version >/dev/null 2>&1; then
  as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3-pytest
fi
