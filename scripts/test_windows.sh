#!/usr/bin/env bash
# Run the demo from an empty cache, and then the tests, on a Windows CPython under Wine.
# It needs Debian, micromamba and binutils, and 2 GB in the folder that it is given.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1" && cd "$1"
# shellcheck source=scripts/wine.sh
. "$project/scripts/wine.sh"
on_windows=Z:${PWD//\//\\}
export WINEPATH="$on_windows\\py;$on_windows\\py\\Library\\bin"
python=$PWD/py/python.exe

prepare_wine
fetch_python
# Wine 8 ends the process on the first call, and shutil can do without it. Dask waits for ever
# to see the clock stand still, which on Windows it does for a 64th of a second.
cat > py/Lib/site-packages/wine.pth << 'END'
import _winapi; del _winapi.CopyFile2
import functools, time; time.time = functools.partial(lambda fine: fine() * 64 // 1 / 64, time.time)
END
rm -rf subcover-*.whl cache demo
python3 -m pip wheel --quiet --no-deps "$project"
wheel=$(echo subcover-*.whl)
install_for_windows py/Lib/site-packages "${wheel}[dask,gis]" \
  geopandas openpyxl pytest pytest-cov pytest-timeout pytest-xdist
on_wine 300 "$python" -m pip install --quiet --force-reinstall --no-index --no-deps "$wheel"

export NUMBA_CACHE_DIR=$on_windows\\cache
on_wine 60 "$python" -m subcover example demo
on_wine 300 "$python" -m subcover solve demo --radius 15km --target 95% --time-limit 3 --report demo/plan.html
cd "$project"
on_wine 5400 "$python" -m pytest -p no:cacheprovider --timeout 900 "${@:2}"
