"""The installed tree, the Debian package, and an outside project that uses the library."""

import json
import os
import re
import shutil

import pytest
from installing import CONSUMER, MODEL, refused, run, served_page, snapshot

PLACES = 6  # as the consumer sets it


@pytest.fixture(scope="module")
def prefix(sreo_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", sreo_path.parent, "--prefix", folder)
    return folder


@pytest.fixture(scope="module")
def package(sreo_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", sreo_path.parent / "CPackConfig.cmake", "-B", folder, cwd=folder)
    (deb,) = folder.glob("sreo_*.deb")
    return deb


@pytest.fixture(scope="module")
def unpacked(package, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    run("dpkg-deb", "--extract", package, folder)
    return folder


def build_consumer(folder, *options):
    source, build = shutil.copytree(CONSUMER, folder / "consumer"), folder / "build"
    run("cmake", "-S", source, "-B", build, "-G", "Ninja", "-DCMAKE_BUILD_TYPE=None", *options)
    run("cmake", "--build", build, "--target", "consumer", "--parallel", len(os.sched_getaffinity(0)))
    return build / "consumer"


def check_consumer(consumer, sreo):
    def size(*flags):
        counts = json.loads(sreo("build", MODEL, "hide(Main, request)", f"-Dplaces={PLACES}", "--json", *flags).stdout)
        return "{states} {interactive} {markovian}".format(**counts)

    printed = dict(line.split(": ", 1) for line in run(consumer, MODEL).splitlines())
    assert printed["version"] == sreo("--version").stdout.split()[1]
    assert printed["built"] == size()
    assert printed["minimised"] == size("--minimise", "branching") != size()
    assert (printed["initial steps"], float(printed["initial exit rate"])) == ("0", 8 + 10)
    assert float(printed["refused"]) == refused(PLACES)
    assert (printed["refused < 0.1"], printed["deadlock"]) == ("true", "false")
    assert re.match(r"bad input: .*nowhere", printed["unknown port"])
    assert re.match(r"limit: .*2 states", printed["too many states"])
    assert int(printed["fewest places"]) == 4  # M/M/1/K loses 12% with 3 places, and 8.9% with 4


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("share/man/man1/sreo.1", ".TH"),
        ("share/bash-completion/completions/sreo", "analyse"),
        ("share/zsh/site-functions/_sreo", "analyse"),
        ("share/zsh/vendor-completions/_sreo", "analyse"),
        ("share/fish/vendor_completions.d/sreo.fish", "analyse"),
        ("share/vim/vimfiles/pack/sreo/start/sreo/syntax/sreo.vim", "connector"),
        ("share/vim/vimfiles/pack/sreo/start/sreo/ftdetect/sreo.vim", "*.sreo"),
        ("share/nvim/site/pack/sreo/start/sreo/ftplugin/sreo.lua", "lsp"),
        ("share/doc/sreo/examples/lossyfifo.sreo", "LossyFifo"),
    ],
)
def test_file_is_installed(prefix, path, content):
    assert content in (prefix / path).read_text("utf-8")


def test_installed_command_runs(prefix, sreo):
    assert run(prefix / "bin/sreo", "--version") == sreo("--version").stdout


def test_vim_is_led_to_the_plugin(sreo_path, tmp_path):
    def install(prefix):
        env = os.environ | {"DESTDIR": str(tmp_path)}
        return run("cmake", "--install", sreo_path.parent, "--prefix", prefix, env=env)

    (tmp_path / "etc/vim").mkdir(parents=True)
    link = tmp_path / "etc/vim/pack/sreo"
    assert "set packpath+=/opt/sreo/share/vim/vimfiles" in install("/opt/sreo")
    assert not link.is_symlink()
    assert "packpath" not in install("/usr/local")
    assert (tmp_path / link.readlink().relative_to("/") / "start/sreo/syntax/sreo.vim").is_file()


def test_installed_headers_need_only_each_other_and_the_standard_library(prefix):
    (library,) = prefix.glob("lib*/**/libsreo.so")
    assert library.resolve().is_file()
    headers = [path for path in prefix.rglob("*") if path.suffix in (".h", ".hpp", ".def")]
    ours = {f'"{path.relative_to(prefix / "include")}"' for path in headers}
    assert {'"sreo/sreo.h"', '"sreo/api.h"'} <= ours
    included = {name for path in headers for name in re.findall(r"#include\s*(\S+)", path.read_text("utf-8"))}
    assert [name for name in included - ours if not re.fullmatch(r"<\w+>", name)] == []


def test_consumer_finds_the_installed_library(prefix, tmp_path, sreo):
    consumer = build_consumer(tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    assert str(prefix) in run("ldd", consumer)
    check_consumer(consumer, sreo)


def test_consumer_fetches_the_source(tmp_path, sreo):
    repository = snapshot(tmp_path / "repository")
    check_consumer(build_consumer(tmp_path, f"-DSREO_URL={repository.as_uri()}"), sreo)


def test_package_depends_on_its_libraries(package, unpacked):
    depends = {entry.split()[0] for entry in re.split(r"[,|]", run("dpkg-deb", "--field", package, "Depends"))}
    binary = unpacked / "usr/bin/sreo"
    loaded = run("ldd", binary)
    assert "not found" not in loaded
    # ldd also lists the libraries of libraries, which are their own packages' concern.
    direct = set(re.findall(r"NEEDED\s+(\S+)", run("objdump", "-p", binary))) & set(re.findall(r"(\S+) =>", loaded))
    assert any("antlr4" in name for name in direct)
    for name in direct:
        owners = {line.split(":")[0] for line in run("dpkg-query", "--search", f"*/{name}").splitlines()}
        # A library may ask to be named by a virtual package that stands for its ABI.
        provided = run("dpkg-query", "--show", "--showformat=${Provides},", *owners)
        owners |= {entry.split()[0] for entry in provided.split(",") if entry.strip()}
        assert owners & depends, f"{name} is in {owners}, but the package depends on {depends}"
    assert [name for name in depends if "mpi" in name or name.endswith("-dev")] == []


def test_unpacked_package_does_the_main_job(unpacked, tmp_path, sreo):
    binary = unpacked / "usr/bin/sreo"
    assert not re.search(r"R(UN)?PATH", run("objdump", "-p", binary))
    shutil.copy(MODEL, tmp_path)
    away = {"cwd": tmp_path, "env": {"HOME": str(tmp_path), "PATH": os.defpath}}
    assert run(binary, "--version", **away) == sreo("--version").stdout
    report = json.loads(run(binary, "analyse", MODEL.name, "--json", **away))
    assert report["measures"]["refused"]["value"] == refused(4)
    assert "CodeMirror" in served_page(binary, **away)
