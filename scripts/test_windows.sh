#!/usr/bin/env bash
# Run the demo from an empty cache, and then the tests, on a Windows CPython under Wine.
# It needs Debian, micromamba and binutils, and 2 GB in the folder that it is given.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1" && cd "$1"
on_windows=Z:${PWD//\//\\}
export WINEPREFIX=$PWD/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEPATH="$on_windows\\py;$on_windows\\py\\Library\\bin"
# Wine's own C runtime lacks functions that NumPy needs, so Microsoft's is preferred.
export WINEDLLOVERRIDES='mscoree=;mshtml=;winedbg.exe=;ucrtbase=n,b'
unset PYTHONDONTWRITEBYTECODE PYTHONPATH
python=$PWD/py/python.exe

# Wine's standard streams work as pipes only.
windows_python() { timeout "$1" wine "$python" "${@:2}" < /dev/null 2>&1 | cat; }

install_python() {
  command -v wine > /dev/null || {
    apt-get update -qq && apt-get install -y -qq --no-install-recommends wine wine64
  }
  micromamba create --yes --quiet --prefix "$PWD/py" --platform win-64 -c conda-forge python=3.12 pip
  # Pure packages are unpacked as for Unix, and Wine 8 cannot load the WMI module.
  cp -rn py/lib/python3.12/site-packages/. py/Lib/site-packages/
  rm -r py/lib py/DLLs/_wmi.pyd
  wine wineboot --init && wine winecfg -v win10
  # Rust takes its random numbers from a library that Wine 8 lacks. This one passes the call on.
  printf '%s\n' 'LIBRARY bcryptprimitives.dll' EXPORTS 'ProcessPrng = advapi32.SystemFunction036' > random.def
  as -o nothing.o /dev/null && objcopy -O pe-x86-64 nothing.o nothing.obj
  ld -m i386pep --shared -e 0 -o prefix/drive_c/windows/system32/bcryptprimitives.dll random.def nothing.obj
}

test -e prefix/drive_c/windows/system32/bcryptprimitives.dll || install_python
# Wine 8 ends the process on the first call, and shutil can do without it. Dask waits for ever
# to see the clock stand still, which on Windows it does for a 64th of a second.
cat > py/Lib/site-packages/wine.pth << 'END'
import _winapi; del _winapi.CopyFile2
import functools, time; time.time = functools.partial(lambda fine: fine() * 64 // 1 / 64, time.time)
END
rm -rf subcover-*.whl cache demo
python3 -m pip wheel --quiet --no-deps "$project"
wheel=$(echo subcover-*.whl)
# pip judges markers by this machine, so the packages that only Windows needs are named.
python3 -m pip install --quiet --platform win_amd64 --python-version 3.12 --only-binary :all: --no-compile \
  --target py/Lib/site-packages "${wheel}[dask,gis]" colorama tzdata \
  geopandas openpyxl pytest pytest-cov pytest-timeout pytest-xdist 2> >(grep -v '^WARNING' >&2)
windows_python 300 -m pip install --quiet --force-reinstall --no-index --no-deps "$wheel"

export NUMBA_CACHE_DIR=$on_windows\\cache
windows_python 60 -m subcover example demo
windows_python 300 -m subcover solve demo --radius 15km --target 95% --time-limit 3 --report demo/plan.html
cd "$project"
windows_python 5400 -m pytest -p no:cacheprovider --timeout 900 "${@:2}"
