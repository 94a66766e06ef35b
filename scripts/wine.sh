# shellcheck shell=bash
# A Windows CPython under Wine, in the current folder. It is sourced, and needs micromamba and binutils.
export WINEPREFIX=$PWD/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# Wine's own C runtime lacks functions that NumPy needs, so Microsoft's is preferred.
export WINEDLLOVERRIDES='mscoree=;mshtml=;winedbg.exe=;ucrtbase=n,b'
unset PYTHONDONTWRITEBYTECODE PYTHONPATH

# Takes a limit in seconds, and a command. Wine's standard streams work as pipes only.
on_wine() { timeout "$1" wine "${@:2}" < /dev/null 2>&1 | cat; }

prepare_wine() {
  local library=prefix/drive_c/windows/system32/bcryptprimitives.dll
  command -v wine > /dev/null || {
    apt-get update -qq && apt-get install -y -qq --no-install-recommends wine wine64
  }
  test -e $library && return
  on_wine 300 wineboot --init && on_wine 60 winecfg -v win10
  # Rust takes its random numbers from a library that Wine 8 lacks. This one passes the call on.
  printf '%s\n' 'LIBRARY bcryptprimitives.dll' EXPORTS 'ProcessPrng = advapi32.SystemFunction036' > random.def
  as -o nothing.o /dev/null && objcopy -O pe-x86-64 nothing.o nothing.obj
  ld -m i386pep --shared -e 0 -o $library random.def nothing.obj
}

# Into the folder py.
fetch_python() {
  test -e py/python.exe && return
  command -v micromamba > /dev/null || {
    echo "The Python for Windows is conda-forge's. Install micromamba, and run this again." >&2
    exit 1
  }
  micromamba create --yes --quiet --prefix "$PWD/py" --platform win-64 -c conda-forge python=3.12 pip
  # Pure packages are unpacked as for Unix. Wine 8 cannot load the WMI module, and Python can do without it.
  cp -rn py/lib/python3.12/site-packages/. py/Lib/site-packages/
  rm -r py/lib py/DLLs/_wmi.pyd
}

# Takes a folder, and requirements. pip judges markers by this machine, so what only Windows needs is named.
install_for_windows() {
  python3 -m pip install --quiet --platform win_amd64 --python-version 3.12 --only-binary :all: --no-compile \
    --no-warn-conflicts --target "$@" colorama tzdata 2> >(grep -v '^WARNING' >&2)
}
