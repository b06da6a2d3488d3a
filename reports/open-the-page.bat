@echo off
rem Double-click this to open the page. Keep its window open while you work.
setlocal
set "SLAM_PYTHON=py -3"
py -3 --version >nul 2>&1 || set "SLAM_PYTHON=python"
%SLAM_PYTHON% --version >nul 2>&1 || goto no_python
if not exist "%~dp0run.py" goto still_zipped
%SLAM_PYTHON% "%~dp0run.py" app || goto failed
exit /b 0

:no_python
echo Python was not found. Install it from python.org, and double-click this again.
goto failed

:still_zipped
echo This folder is still zipped. Right-click the zip file, choose Extract All, and open this from there.

:failed
pause
exit /b 1
