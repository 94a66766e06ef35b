@echo off
rem Double-click to open the page.
if not exist "%~dp0subcover.cmd" goto zipped
echo Starting subcover. It opens in your browser, and this window stays open beside it.
call "%~dp0subcover.cmd" app %*
if %errorlevel% equ 0 exit /b
echo subcover has stopped. If no reason is given above, unzip it again, to a folder with no ; or %% in its name.
pause
exit /b 2

:zipped
echo Unzip subcover-windows.zip first: right-click it, and choose Extract All. Then start from that folder.
pause
exit /b 2
