"""Third-party clients against a live server."""

import json
import os

import pytest

from notifications import Inbox, notify
from notifications.users import tokens
from tests.support.processes import node_env, python_env, run

pytestmark = pytest.mark.integration

KETTING = """
const { Client, bearerAuth } = require("ketting");
(async () => {
  const client = new Client(process.env.ORIGIN + "/api/v3");
  client.use(bearerAuth(process.env.TOKEN));
  const subjects = [];
  for (const element of await client.follow("notifications").followAll("elements")) {
    subjects.push((await element.get()).data.subject);
    await (await element.follow("readIAN")).post({ data: {} });
  }
  console.log(JSON.stringify(subjects));
})();
"""


@pytest.fixture
def secret(server, ada, ben, task):
    notify(ada, "{actor} assigned {resource}", reason="assigned", actor=ben, resource=task)
    notify(ada, "Your export is ready")
    return tokens.issue(ada)[1]


def test_the_openproject_cli(server, secret, ada, tmp_path):
    program = python_env("agent-tool-openproject-cli==0.5.4") / "openproject"
    env = {**os.environ, "HOME": str(tmp_path), "OPCLI_BASE_URL": server, "OPCLI_TOKEN": secret}

    def cli(*arguments):
        return json.loads(run(program, "notify", *map(str, arguments), env=env))

    def unread():
        return Inbox(ada).filter(unread=True).count()

    export, assigned = cli("list")
    assert (export["subject"], assigned["reason"]) == ("Your export is ready", "assigned")
    assert [row["id"] for row in cli("list", "--reason", "assigned")] == [assigned["id"]]
    assert "Fix login" in str(cli("get", assigned["id"])["resource"])
    cli("read", assigned["id"])
    assert unread() == cli("count")["unread"] == 1
    cli("unread", assigned["id"])
    assert unread() == 2
    cli("read-all")
    assert unread() == 0


def test_ketting(server, secret, ada):
    env = {**os.environ, "NODE_PATH": str(node_env("ketting@8")), "ORIGIN": server, "TOKEN": secret}
    subjects = json.loads(run("node", "-e", KETTING, env=env))
    assert subjects == ["Your export is ready", "Ben Okafor assigned Fix login"]
    assert Inbox(ada).filter(unread=True).count() == 0
