"""The three ways to get the Python package, each in a fresh environment and used away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys

from installing import MODEL, ROOT, refused, run, served_page, snapshot

PROGRAM = """
import json, sreo
design = sreo.load("queue.sreo", places=6)
print(json.dumps({
    "home": sreo.__file__,
    "version": sreo.__version__,
    "refused": design.analyse("refused", model="Main")["refused"].value,
    "states": design.chain().generator.shape[0],
}))
"""


def install(folder, target, **variables):
    run(sys.executable, "-m", "venv", folder / "venv")
    pip = [folder / "venv/bin/pip", "install", "--quiet", "--disable-pip-version-check", target]
    run(*pip, cwd=ROOT, env=os.environ | variables)
    shutil.copy(MODEL, folder)
    return {"cwd": folder, "env": {"HOME": str(folder), "PATH": os.defpath}}


def check_installation(folder, away, sreo):
    version = sreo("--version").stdout
    found = json.loads(run(folder / "venv/bin/python", "-c", PROGRAM, **away))
    assert found["home"].startswith(str(folder))
    assert (found["version"], found["refused"], found["states"]) == (version.split()[1], refused(6), 8)
    (package,) = folder.glob("venv/lib/*/site-packages/sreo")
    assert {"py.typed", "_core.pyi"} <= {path.name for path in package.iterdir()}
    assert run(folder / "venv/bin/sreo", "--version", **away) == version
    report = json.loads(run(folder / "venv/bin/sreo", "analyse", MODEL.name, "--json", **away))
    assert report["measures"]["refused"]["value"] == refused(4)


def test_the_wheel_carries_its_libraries(tmp_path, sreo):
    run(ROOT / "dev", "package")
    (wheel,) = ROOT.glob("build/sreo-*manylinux*.whl")
    away = install(tmp_path, wheel)
    check_installation(tmp_path, away, sreo)
    assert "CodeMirror" in served_page(tmp_path / "venv/bin/sreo", **away)

    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    (module,), (command,) = packages.glob("sreo/_core.*.so"), packages.glob("sreo*scripts/sreo")
    for binary in (module, command):
        loaded = dict(re.findall(r"(\S+) => (\S+)", run("ldd", binary)))
        assert any("antlr4" in name for name in loaded)
        outside = {name.split(".so")[0] for name, path in loaded.items() if not path.startswith(str(packages))}
        assert outside <= {"libc", "libm", "libstdc++", "libgcc_s"}


def test_pip_installs_the_checkout(tmp_path, sreo):
    # In the wheel's build folder, so that most of it is compiled already.
    away = install(tmp_path, ".", SKBUILD_BUILD_DIR=str(ROOT / "build/wheel"))
    check_installation(tmp_path, away, sreo)
    assert "CodeMirror" in served_page(tmp_path / "venv/bin/sreo", **away)


def test_pip_installs_from_git_without_node(tmp_path, sreo):
    address = "git+" + snapshot(tmp_path / "repository").as_uri()
    away = install(tmp_path, address, CMAKE_ARGS="-DSREO_NPM=OFF")
    check_installation(tmp_path, away, sreo)
    served = subprocess.run(
        [tmp_path / "venv/bin/sreo", "serve"], capture_output=True, text=True, timeout=60, check=False, **away
    )
    assert served.returncode == 2
    assert "Node.js" in served.stderr
