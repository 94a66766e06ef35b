#!/usr/bin/env bash
# Install the plugin's zip in a fresh profile of a real QGIS, with no screen, and test it there.
# It needs micromamba, and 4 GB in the folder that it is given. Further words go to unittest.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1" && cd "$1"
prefix=$PWD/qgis
test -x "$prefix/bin/qgis_process" || micromamba create --yes --quiet --prefix "$prefix" -c conda-forge qgis

rm -rf profile && mkdir -m 700 profile
plugins=$PWD/profile/QGIS/QGIS3/profiles/default/python/plugins
# Activating the environment would set PROJ_NETWORK=ON, and PROJ would then go online.
export PROJ_NETWORK=OFF QT_QPA_PLATFORM=offscreen QGIS_PREFIX_PATH=$prefix PATH=$prefix/bin:$PATH
export XDG_DATA_HOME=$PWD/profile XDG_CONFIG_HOME=$PWD/profile XDG_RUNTIME_DIR=$PWD/profile
export PROJ_DATA=$prefix/share/proj GDAL_DATA=$prefix/share/gdal
export PYTHONPATH=$prefix/share/qgis/python:$prefix/share/qgis/python/plugins:$plugins
export SUBCOVER_COMMAND=$project/.venv/bin/subcover

"$prefix/bin/python" -m zipfile --extract "$project/dist/subcover-qgis.zip" "$plugins"
qgis_process plugins enable subcover_qgis > /dev/null
exec "$prefix/bin/python" "$project/tests/qgis_host/${QGIS_SCRIPT:-in_qgis.py}" "${@:2}"
