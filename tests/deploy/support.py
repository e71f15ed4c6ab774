import subprocess
from pathlib import Path

import yaml

from tests import needs

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def read_yaml(relative):
    return yaml.safe_load((DEPLOY / relative).read_text())


def call(program, *arguments, **options):
    command = [needs.program(program), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def succeed(program, *arguments, **options):
    done = call(program, *arguments, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
