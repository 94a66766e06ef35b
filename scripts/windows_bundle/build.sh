#!/usr/bin/env bash
# Build dist/subcover-windows.zip. It needs Debian, micromamba and binutils, and 3 GB in the folder that it is given.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
project=$here/../..
mkdir -p "$1" "$project/dist" && cd "$1"
# shellcheck source=scripts/wine.sh
. "$here/../wine.sh"

prepare_wine
fetch_python
rm -rf subcover-*.whl libraries bundle
python3 -m pip wheel --quiet --no-deps "$project" 2> >(grep -v '^WARNING' >&2)
# Polars' usual build needs AVX2, which many office laptops lack.
install_for_windows libraries "$(echo subcover-*.whl)[gis]" 'polars[rtcompat]'
python3 "$here/assemble.py" lay-out

echo "Compiling, which takes some minutes."
on_wine 1800 bundle/python/python.exe -B -W ignore bundle/python/Lib/sitecustomize.py
on_wine 3600 bundle/python/python.exe -B "$here/compile_kernels.py"
python3 "$here/assemble.py" pack "$project/dist/subcover-windows.zip"
