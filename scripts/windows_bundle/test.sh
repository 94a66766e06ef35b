#!/usr/bin/env bash
# Unpack dist/subcover-windows.zip and use it, under a Wine with no other Python. It needs Chromium.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1" && cd "$1"
# shellcheck source=scripts/wine.sh
. "$here/../wine.sh"

prepare_wine
"$here/../../.venv/bin/python" "$here/try_out.py" "$here/../../dist/subcover-windows.zip"
