"""Runs JavaScript with the npm packages of tests/clients, installing them at their first use."""
import fcntl
import json
from pathlib import Path
from typing import Any

from helpers import ROOT, execute

CLIENTS = ROOT / "tests/clients"


def node_modules() -> Path:
    """The folder of the packages. Git ignores it, and parallel tests share one installation."""
    modules = CLIENTS / "node_modules"
    installed = modules / ".installed"
    with open(CLIENTS / "package.json") as manifest:
        fcntl.flock(manifest, fcntl.LOCK_EX)
        wanted = manifest.read()
        if not installed.exists() or installed.read_text() != wanted:
            execute("npm", "install", "--no-package-lock", "--ignore-scripts", "--no-audit",
                    "--no-fund", cwd=CLIENTS, timeout=600)
            installed.write_text(wanted)
    return modules


def run_javascript(module: str, *arguments: object) -> Any:
    """Runs the text of an ES module and returns the JSON that it prints.

    It may import the packages, and finds its arguments from process.argv[1] on. It runs in another
    folder, so an argument of type Path is made absolute.
    """
    words = [word.resolve() if isinstance(word, Path) else word for word in arguments]
    done = execute("node", "--input-type=module", "--eval", module, "--", *words,
                   cwd=node_modules().parent, timeout=300)
    return json.loads(done.stdout)
