"""A real Prometheus with the shipped configuration, scraping one daemon quickly."""

import json
import math
import re
import shutil
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlencode
from urllib.request import urlopen

import yaml

from tests import needs
from tests.daemon.support import FREE, wait_for
from tests.deploy.support import DEPLOY, read_yaml


class Prometheus:
    def __init__(self, address):
        self._address = address
        self._started = int(time.time())

    def ask(self, endpoint, **parameters):
        url = f"http://{self._address}/api/v1/{endpoint}?{urlencode(parameters)}"
        with urlopen(url, timeout=60) as response:
            return json.load(response)["data"]

    def values(self, query):
        """Every value that a query has had since the start."""
        span = {"start": self._started, "end": time.time(), "step": 1}
        found = self.ask("query_range", query=query, **span)["result"]
        return [float(value) for series in found for _, value in series["values"]]

    def numbers(self, query):
        return [value for value in self.values(query) if not math.isnan(value)]


@contextmanager
def scraping(target, folder, state="/nonexistent"):
    """`target` is the one in targets.yml, if any. `state` stands for /var/lib."""
    shutil.copytree(DEPLOY / "prometheus", folder)
    configuration, targets = (read_yaml(f"prometheus/{n}.yml") for n in ("prometheus", "targets"))
    configuration["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    targets[0]["targets"] = [target] if target else []
    text = yaml.safe_dump(configuration).replace("/var/lib", str(state))
    (folder / "prometheus.yml").write_text(text)
    (folder / "targets.yml").write_text(yaml.safe_dump(targets))
    log, command = folder / "log.txt", [needs.program("prometheus"), f"--web.listen-address={FREE}"]
    command += ["--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    with log.open("w") as file, subprocess.Popen(command, cwd=folder, stderr=file) as process:
        try:
            wait_for(lambda: "Server is ready" in log.read_text(), 120)
            yield Prometheus(re.search(r'"Listening on".* address=(\S+)', log.read_text())[1])
        finally:
            process.kill()
