"""What can be checked of `deploy/` without a container engine, each file by its own tool."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from callout.environment import load_settings, unknown_names
from callout.settings import PREFIX, Settings
from tests.support.programs import program

ROOT = Path(__file__).parents[2]


@pytest.fixture
def deploy(tmp_path):
    return shutil.copytree(ROOT / "deploy", tmp_path / "deploy", ignore=shutil.ignore_patterns(".env", "secrets"))


def run(*command, **options):
    ran = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran


def test_the_example_settings_load_with_every_line_switched_on(deploy, tmp_path):
    example = (deploy / ".env.example").read_text()
    (tmp_path / ".env").write_text(re.sub(r"(?m)^#(CALLOUT_\w+=)", r"\1", example) + "CALLOUT_SMTP_PASSWORD=x\n")

    assert (load_settings().smtp_host, unknown_names()) == ("smtp.example.gov", [])
    named = set(re.findall(rf"{PREFIX}(\w+)=", example))
    assert {name.lower() for name in named} <= Settings.model_fields.keys()


def test_compose_accepts_its_file_and_callout_accepts_the_settings_that_it_gives(deploy, monkeypatch):
    example = (deploy / ".env.example").read_text()
    (deploy / ".env").write_text(example.replace("PUBLIC_URL=", "PUBLIC_URL=https://callout.example.gov"))
    (deploy / "secrets").mkdir()
    for name in yaml.safe_load((deploy / "compose.yaml").read_text())["secrets"]:
        (deploy / "secrets" / name).write_text("hush\n" * (name in ("database_password", "twilio_auth_token")))

    services = yaml.safe_load(run(program("docker-compose"), "-f", "compose.yaml", "config", cwd=deploy).stdout)[
        "services"
    ]

    for name, value in services["worker"]["environment"].items():
        monkeypatch.setenv(name, value.replace("/run/secrets", str(deploy / "secrets")))
    settings = load_settings()
    assert (settings.accounts[0].token, settings.database_password.get_secret_value(), unknown_names()) == (
        "hush",
        "hush",
        [],
    )
    assert all("data:/data" in str(services[name]["volumes"]) for name in ("web", "worker", "backup"))
    assert services["caddy"]["environment"]["CALLOUT_SITE"].strip() == settings.public_url
    assert [name for name, service in services.items() if "ports" in service] == ["caddy", "web"]
    assert "127.0.0.1" in json.dumps(services["web"]["ports"])


def test_systemd_accepts_the_units_and_rates_them_as_confined(deploy):
    analyze, units = program("systemd-analyze"), deploy / "systemd"
    services = sorted(units.glob("*.service"))
    for service in services:
        # The program must exist, and here it is not installed.
        service.write_text(service.read_text().replace("/opt/callout/bin/callout", shutil.which("true")))
        Path(f"{service}.d").mkdir()
        shutil.copy(units / "sandbox.conf", f"{service}.d")

    assert "callout" not in run(analyze, "verify", *services, *units.glob("*.timer")).stderr
    for service in services:
        rated = run(analyze, "security", "--offline=true", service).stdout
        assert float(re.search(r"exposure level.*?(\d+\.\d)", rated)[1]) <= 2


def test_caddy_accepts_its_file(deploy, monkeypatch, tmp_path):
    for name, value in {
        "CALLOUT_SITE": "https://callout.example.gov ",
        "XDG_DATA_HOME": tmp_path,
        "XDG_CONFIG_HOME": tmp_path,
    }.items():
        monkeypatch.setenv(name, str(value))

    assert "Valid configuration" in run(program("caddy"), "validate", "--config", deploy / "Caddyfile").stdout


def test_prometheus_accepts_the_alert_rules_and_each_metric_in_them_exists(deploy, make_agency, receiver):
    promtool, token = program("promtool"), "a-long-metrics-token"
    agency = make_agency(
        metrics_token=token, webhook_url=receiver.url, self_test_number="8705550142", self_test_hour=14
    )
    agency.watches()
    agency.watches(minutes=3)

    scraped = agency.http.get("/metrics", headers={"Authorization": f"Bearer {token}"}).text

    run(promtool, "check", "rules", deploy / "alerts.yml")
    run(promtool, "check", "metrics", input=scraped)
    used = set(re.findall(r"callout_\w+", (deploy / "alerts.yml").read_text()))
    assert used - set(re.findall(r"# TYPE (\w+)", scraped)) == set()
