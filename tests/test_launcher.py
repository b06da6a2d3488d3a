import errno
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from helpers import ROOT


@pytest.fixture
def launcher(monkeypatch):
    """The launcher of a small clone named `slam`, in the current folder."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    for folder in ("slam/reports", "slam/slam"):
        Path(folder).mkdir(parents=True)
    shutil.copy(ROOT / "reports/run.py", "slam/reports")
    Path("slam/setup.cfg").write_text("[options]\ninstall_requires =\n    some-library>=1\n")
    Path("slam/slam/__init__.py").touch()
    Path("slam/slam/__main__.py").write_text("import os, sys; print(os.getcwd(), *sys.argv[1:])")
    spec = importlib.util.spec_from_file_location("launcher", Path("slam/reports/run.py").resolve())
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


# As in an editable install, the finder comes last, after any folder named `slam` has been seen.
FINDER = """
import importlib.machinery, sys
class Finder:
    def find_spec(name, path=None, target=None):
        return importlib.machinery.PathFinder.find_spec(name, [{root!r}]) if name == "slam" else None
sys.meta_path.append(Finder)
"""


@pytest.fixture
def site(launcher, monkeypatch):
    """The folder of packages in an environment that was set up without a download."""
    folder = Path(sysconfig.get_path("purelib", "venv", {"base": launcher.ENVIRONMENT}))

    def install(extra):
        venv.create(launcher.ENVIRONMENT, symlinks=os.name != "nt")
        (folder / "some_library.py").write_text(FINDER.format(root=str(launcher.ROOT)))
        (folder / "slam.pth").write_text("import some_library\n")

    with monkeypatch.context() as patch:
        patch.setattr(launcher, "install", install)
        launcher.set_up()
    return folder


def test_it_runs_from_the_parent_of_a_clone_named_slam(site):
    done = subprocess.run([sys.executable, "slam/reports/run.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"{Path.cwd()} report -o slam-report.xlsx -o slam-report.docx\n", "")


def test_a_lost_package_is_installed_again(launcher, site, monkeypatch):
    installs = []
    monkeypatch.setattr(launcher, "install", installs.append)
    launcher.set_up()
    assert not installs
    (site / "some_library.py").unlink()
    launcher.set_up()
    assert installs == ["app"]


@pytest.mark.skipif(os.name == "nt", reason="Windows environments hold copies, not links")
def test_an_environment_whose_python_is_gone(launcher, site):
    for python in launcher.PYTHON.parent.glob("python*"):
        python.unlink()
        python.symlink_to("removed")
    done = subprocess.run([sys.executable, "slam/reports/run.py"], capture_output=True, text=True)
    assert done.returncode == 1
    assert "Delete the folder" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_read_only_folder(launcher, monkeypatch):
    def refuse(path):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(SystemExit, match="copy it to a place where you can write"):
        launcher.set_up()


@pytest.mark.parametrize("module", ["venv", "ensurepip"])
def test_a_python_without_venv(launcher, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SystemExit, match="python3-venv"):
        launcher.set_up()
