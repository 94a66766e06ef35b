@echo off
rem The command. It runs from wherever this folder is, and leaves the current folder as it is.
setlocal
if not exist "%~dp0python\python.exe" goto zipped
rem Other map programs point these at their own files, which do not fit our libraries.
set "PROJ_LIB="
set "PROJ_DATA="
set "GDAL_DATA="
set "GDAL_DRIVER_PATH="
"%~dp0python\python.exe" -B -m subcover %*
exit /b %errorlevel%

:zipped
echo The folder python is not beside this file. Unzip all of subcover-windows.zip, and start from there.
exit /b 2
