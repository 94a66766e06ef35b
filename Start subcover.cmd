@echo off
rem Double-click to open the page. The first time, this installs subcover into a folder of its own.
setlocal
cd /d "%~dp0"
set "OWN=%LOCALAPPDATA%\subcover\python"
if exist "%OWN%\installed" fc /b src\subcover\__init__.py "%OWN%\installed" >nul && goto start
echo Installing subcover and the libraries that it needs. This takes a few minutes, once.
py -3 -m venv --clear "%OWN%" || python -m venv --clear "%OWN%" || goto failed
"%OWN%\Scripts\python" -m pip install --quiet ".[gis]" || goto failed
copy /y src\subcover\__init__.py "%OWN%\installed" >nul
:start
"%OWN%\Scripts\python" -m subcover app %* || pause
exit /b
:failed
echo That did not work. It needs Python 3.11 or later, from python.org, and the internet.
pause
