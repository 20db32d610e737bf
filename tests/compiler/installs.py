"""Private copies of the package, to edit and run in other processes."""

import shutil
import textwrap

from tests.support import ROOT, run_python


class Install:
    def __init__(self, folder, warm=True):
        self.folder, self.package = folder, folder / "fastinterp"
        self.kernels = self.package / "__pycache__" / "kernels"
        ignore = shutil.ignore_patterns("*.pyc" if warm else "__pycache__")
        shutil.copytree(ROOT / "fastinterp", self.package, ignore=ignore)

    def edit(self, name, old, new):
        path = self.package / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def script(self, source, name="user.py"):
        (self.folder / name).write_text(textwrap.dedent(source))
        return self.folder / name

    def run(self, source, **settings):
        defaults = {
            "PYTHONPATH": str(self.folder),
            "NUMBA_CACHE_DIR": None,
            "XDG_CACHE_HOME": str(self.folder / "home"),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        return run_python(source, self.folder, **defaults | settings)
