"""Follows the Dockerfile without a container engine.

A folder stands for the image's root, and the system's Python for the base image's. Under root the
commands run as the image's user; under anyone else, as that user.
"""

import json
import os
import re
import shlex
import shutil
from string import Template

from tests.deploy.support import ROOT, run

SYSTEM_PATH = "/usr/bin:/bin"
USER = 10001
AS_USER = {"user": USER, "group": USER, "extra_groups": []} if os.geteuid() == 0 else {}

_IMAGE_PATHS = re.compile(r"/(?:opt/batchplan|var/lib/batchplan|build)\b")
_PIP_SETTINGS = re.compile(r"PIP_.*|SSL_CERT_.*|(?i:https?_proxy|no_proxy)")


def instructions():
    text = re.sub(r"(?m)^#.*\n", "", (ROOT / "Dockerfile").read_text(encoding="utf-8"))
    return [line.split(" ", 1) for line in text.replace("\\\n", "").splitlines() if line]


class Image:
    """What the Dockerfile builds: its files under `root`, its `env`, `user` and `command`."""

    def __init__(self, folder):
        self.root = folder / "root"
        self.env, self.user, self.command = {}, "root", []
        self._folder, self._workdir = folder, self.root
        self._stage, self._stage_envs = None, {}
        for name, argument in instructions():
            if name not in ("EXPOSE", "VOLUME"):
                getattr(self, f"_{name.lower()}_instruction")(argument)

    def _inside(self, text):
        return _IMAGE_PATHS.sub(lambda path: f"{self.root}{path[0]}", text)

    def _from_instruction(self, argument):
        if self._stage:
            self._stage_envs[self._stage] = self.env
            self.root.rename(self._folder / self._stage)
        parent, _, self._stage = argument.partition(" AS ")
        self.env = dict(self._stage_envs.get(parent, {"PATH": SYSTEM_PATH}))
        self.root.mkdir()

    def _env_instruction(self, argument):
        pairs = shlex.split(Template(self._inside(argument)).substitute(self.env))
        self.env.update(pair.split("=", 1) for pair in pairs)

    def _workdir_instruction(self, argument):
        self._workdir = self.root / argument.lstrip("/")
        self._workdir.mkdir(parents=True)

    def _copy_instruction(self, argument):
        flags = dict(re.findall(r"--(\w+)=(\S+)", argument))
        *sources, target = (word for word in argument.split() if not word.startswith("--"))
        destination = (self.root if target.startswith("/") else self._workdir) / target.lstrip("/")
        if flags:
            for name in sources:
                stage = self._folder / flags["from"]
                shutil.copytree(stage / name.lstrip("/"), destination, symlinks=True)
        else:
            for pattern in sources:
                _copy_from_context(pattern, destination)
        if "chown" in flags:
            _hand_over(destination)
        elif flags:
            run("chmod", "-R", "a-w", destination)

    def _run_instruction(self, argument):
        _hand_over(self.root)
        pip = {name: value for name, value in os.environ.items() if _PIP_SETTINGS.fullmatch(name)}
        env = {**pip, **self.env, "HOME": str(self._workdir)}
        run("/bin/sh", "-c", self._inside(argument), cwd=self._workdir, env=env, **AS_USER)

    def _user_instruction(self, argument):
        self.user = argument

    def _entrypoint_instruction(self, argument):
        self.command = json.loads(argument)

    def _cmd_instruction(self, argument):
        self.command += json.loads(argument)


def _copy_from_context(pattern, folder):
    assert f"!{pattern}" in (ROOT / ".dockerignore").read_text().split()
    sources = list(ROOT.glob(pattern))
    assert sources, pattern
    folder.mkdir(exist_ok=True)
    for source in sources:
        if source.is_dir():
            skip = shutil.ignore_patterns("__pycache__")
            shutil.copytree(source, folder, ignore=skip, dirs_exist_ok=True)
        else:
            shutil.copy(source, folder)


def _hand_over(path):
    if AS_USER:
        run("chown", "-R", "--no-dereference", f"{USER}:{USER}", path)
