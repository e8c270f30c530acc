"""Bad requests and settings, put to servers that these tests start on the loopback address."""

import json
import re
import shutil

import pytest

from assetrisk.common.errors import InputError
from assetrisk.explorer.settings import SECRET_HEADER, SECRET_VARIABLE, Settings
from assetrisk.runs.manifest import sha256
from assetrisk.web.errors import Overloaded
from assetrisk.web.published import Published
from tests.explorer.serving import serving
from tests.support import assetrisk

SECRET = "s" * 32


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/assets?health_band=HI9", 400, 'health_band: the run has no "HI9"'),
        ("/api/assets?helth_band=HI5", 400, "helth_band: there is no such parameter"),
        ("/api/assets?per_page=5000", 400, "per_page: it should be less than or equal to 1000"),
        ("/api/assets?page=0", 400, "page: it should be"),
        ("/api/assets?sort=risk;drop", 400, "sort: it should be"),
        ("/api/assets?work_year=99999999999999999999", 400, "work_year"),
        ("/api/map?bounds=1,2,3", 400, "four numbers"),
        ("/api/map?bounds=nan,0,1,1", 400, "degrees"),
        ("/api/assets?run=9", 404, 'no run "9"'),
        ("/api/nothing", 404, "no such page"),
        ("/api/assets?q=%00", 400, "null character"),
        ("/api/assets?q=" + "a" * 9000, 414, "longer than"),
        ("/sites/Nowhere", 404, "Nowhere"),
        ("/?scenario=<b>", 400, "&lt;b&gt;"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_parameter_gets_its_cause(town, path, status, cause):
    answer = town.get(path)
    text = answer.json()["detail"] if "json" in answer.headers["content-type"] else answer.text
    assert answer.status_code == status and cause in text and str(town.out) not in text
    assert "default-src 'none'" in answer.headers["content-security-policy"]


def test_only_its_own_names_are_answered_and_only_reading(town):
    for host, status in (("localhost:1", 200), ("other.example", 400), ("127.0.0.1.other.example", 400)):
        assert town.client.get(f"{town.url}/api/latest", headers={"Host": host}).status_code == status
    assert town.client.post(f"{town.url}/api/assets").status_code == 405
    assert town.client.head(town.url).status_code == 200


def test_it_will_not_listen_elsewhere_without_access_control(tmp_path, monkeypatch):
    monkeypatch.delenv(SECRET_VARIABLE, raising=False)
    # The folder is absent too, so nothing could listen if this refusal were lost.
    refused = assetrisk("serve", "--host", "0.0.0.0", out=tmp_path / "absent")
    assert refused.status == 2 and SECRET_VARIABLE in refused.stderr
    for options in ({"proxy_secret": SECRET}, {"allowed_hosts": ("risk.example",)}):
        with pytest.raises(InputError, match="sign-in proxy"):
            Settings(tmp_path, "::", **options)
    for options in (
        {"proxy_secret": "short"},
        {"prefix": "//x"},
        {"allowed_hosts": ("*",)},
        {"tiles": "http://a;b/{z}"},
    ):
        with pytest.raises(InputError):
            Settings(tmp_path, **options)
    assert Settings(tmp_path, "::", ("risk.example",), proxy_secret=SECRET).host_names == {"risk.example"}


def test_a_port_in_use_is_named(town):
    port = town.url.rpartition(":")[2]
    refused = assetrisk("serve", "--port", port, out=town.out)
    assert refused.status == 2 and f"cannot listen on 127.0.0.1:{port}" in refused.stderr


def test_behind_a_proxy_every_address_is_under_the_prefix(town):
    with serving(town.out, prefix="/risk", allowed_hosts=("risk.example",), proxy_secret=SECRET) as served:
        assert served.get("/").status_code == 403
        served.client.headers.update({"Host": "risk.example", SECRET_HEADER: SECRET})
        for path in ("/", "/assets", "/assets/P1", "/map", "/owners", "/runs", "/api", "/nothing"):
            addresses = re.findall(
                r'(?:href|src|action|data-ask|data-open)="(?!#|data:)([^"]*)"', served.get(path).text
            )
            assert len(addresses) > 5 and [each for each in addresses if not each.startswith("/risk/")] == []
        assert served.get("/search", q="P10").headers["location"] == "/risk/assets/P10"
        assert served.json("/openapi.json")["servers"] == [{"url": "/risk"}]
        assert served.client.get(served.url.removesuffix("/risk") + "/assets").status_code == 404


def test_no_route_reaches_outside_the_runs(town, tmp_path):
    out, outside = tmp_path / "results", tmp_path / "outside.txt"
    run = shutil.copytree(town.run, out / "runs" / town.run.name)
    outside.write_text("private")
    (run / "linked.csv").symlink_to(outside)
    manifest = json.loads((run / "manifest.json").read_text())
    manifest["outputs"] |= dict.fromkeys(["linked.csv", "../../../outside.txt"], "0")
    (run / "manifest.json").write_text(json.dumps(manifest))
    copied_input = next(name for name in manifest["outputs"] if name.startswith("inputs/"))
    with serving(out) as served:
        for name in ("linked.csv", "..%2F..%2F..%2Foutside.txt", copied_input):
            assert served.get(f"/files/{run.name}/{name}").status_code == 404
        assert served.get("/static/..%2F..%2Fpyproject.toml").status_code == 404
        assert served.get("/api/assets", run=str(town.runs[0])).status_code == 404
        report = served.get(f"/files/{run.name}/report/index.html")
        assert report.content == (run / "report/index.html").read_bytes()
        assert report.headers["content-security-policy"].startswith("sandbox")
    with pytest.raises(Exception, match="Permission"):
        Published(out, 5).database.rows("from read_text(?)", [str(outside)])


def test_a_query_is_stopped_at_its_limits_and_the_next_one_runs(town):
    database = Published(town.out, 0.1).database
    with pytest.raises(Overloaded, match=r"over 0\.1 s"):
        database.rows("select sum(hash(range)) from range(1e12::bigint)")
    database.most_seconds = 20
    with pytest.raises(InputError, match="more than 10 rows"):
        database.rows("from range(11)", most=10)
    assert database.rows("select 1 as one") == [{"one": 1}]


def test_it_writes_nothing(town):
    def listing():
        return {path: path.is_file() and sha256(path) for path in town.out.rglob("*")}

    before = listing()
    with serving(town.out) as served:
        for path in ("/", "/assets/P1", "/api/assets.xlsx", "/api/map", "/owners", "/runs"):
            assert served.get(path).status_code == 200
    assert listing() == before
