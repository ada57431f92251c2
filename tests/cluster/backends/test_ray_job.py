"""The parts of the guide's RayJob agree with each other and with the package."""

import re
import shlex
import tomllib
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[3]


def block(language):
    (found,) = re.findall(rf"(?ms)^```{language}\n(.*?)^```$", (ROOT / "docs/guide/cluster.md").read_text("utf-8"))
    return found


def test_the_head_gets_a_token_the_study_and_a_lasting_folder():
    claim, job = yaml.safe_load_all(block("yaml"))
    image, cluster, command = block("dockerfile"), job["spec"]["rayClusterSpec"], shlex.split(job["spec"]["entrypoint"])
    head = cluster["headGroupSpec"]["template"]["spec"]
    (mount,), (volume,) = head["containers"][0]["volumeMounts"], head["volumes"]
    (lowest,) = re.findall(r"'ray>=([\d.]+)", str(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]))

    assert cluster["authOptions"] == {"mode": "token"}
    assert f"ray=={cluster['rayVersion']}" in image and cluster["rayVersion"].startswith(lowest)
    assert f"COPY study {Path(command[2]).parent}\n" in image
    assert Path(command[command.index("--out") + 1]).is_relative_to(mount["mountPath"])
    assert (volume["name"], volume["persistentVolumeClaim"]["claimName"]) == (mount["name"], claim["metadata"]["name"])
