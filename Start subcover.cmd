@echo off
rem Double-click to open the page. The first time, this installs subcover into a folder of its own.
setlocal
set "OWN=%LOCALAPPDATA%\subcover\python"
set "VERSION=%~dp0src\subcover\__init__.py"
if not exist "%OWN%\installed" goto install
rem This fails too if the Python from which the folder was made has gone.
"%OWN%\Scripts\python" -c "import filecmp, sys; sys.exit(not filecmp.cmp(*sys.argv[1:], False))" "%VERSION%" "%OWN%\installed" 2>nul
if %errorlevel% equ 0 goto start

:install
echo Installing subcover and the libraries that it needs. This takes a few minutes, once.
rem The Microsoft Store's Python would put a new folder somewhere else.
if not exist "%OWN%" mkdir "%OWN%"
py -3 -m venv --clear "%OWN%" 2>nul
if %errorlevel% neq 0 python -m venv --clear "%OWN%"
if %errorlevel% neq 0 goto failed
"%OWN%\Scripts\python" -m pip install --quiet --only-binary :all: "%~dp0.[gis]"
if %errorlevel% equ 0 goto installed
echo Trying again without the libraries for map layers, which not every computer can have.
"%OWN%\Scripts\python" -m pip install --quiet --only-binary :all: "%~dp0."
if %errorlevel% neq 0 goto failed
:installed
copy /y "%VERSION%" "%OWN%\installed" >nul

:start
"%OWN%\Scripts\python" -m subcover app %*
if %errorlevel% neq 0 pause
exit /b

:failed
echo That did not work. It needs Python 3.11 or later, from python.org, and the internet.
echo subcover-windows.zip needs neither.
pause
exit /b 1
