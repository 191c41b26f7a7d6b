"""`fetch`, against servers on loopback that answer as the services' documentation says."""

import json
import re
import threading
import urllib.parse
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

import urbancarbon
from urbancarbon import InputError
from urbancarbon.climate.stations import stations
from urbancarbon.downloads import services

WEST, SOUTH = -87.70, 41.90
BOX = [WEST, SOUTH, WEST + 0.001, SOUTH + 0.001]
EPW_BYTES = next(station.path for station in stations() if station.name == "chicago").read_bytes()


def ring(west, south, size):
    return [[west + size * x, south + size * y] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]


def way(number, east_deg):
    points = [{"lat": y, "lon": x} for x, y in ring(WEST + east_deg, SOUTH + 0.0004, 0.0001)]
    return {
        "type": "way",
        "id": number,
        "geometry": points,
        "tags": {"building": "house", "building:levels": "2"},
    }


def match(geometry, name="Logan Square, Chicago, United States"):
    return {"place_id": 1, "display_name": name, "geojson": geometry}


def ok(document):
    return 200, {}, json.dumps(document).encode()


@pytest.fixture
def web(monkeypatch, tmp_path):
    """By path, the answers to give in turn; the last is repeated."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path, _, query = self.path[1:].partition("?")
            server.logins.append(self.headers["Authorization"])
            server.asked.append((path, dict(urllib.parse.parse_qsl(query)), self.headers["User-Agent"]))
            queue = server.answers[path]
            status, headers, body = queue.pop(0) if len(queue) > 1 else queue[0]
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.waits_s, server.logins = [], [], []
    server.answers = {
        "Nominatim": [ok([match({"type": "Polygon", "coordinates": [ring(WEST, SOUTH, 0.001)]})])],
        "Overpass": [ok({"version": 0.6, "elements": [way(1, 0.0002), way(2, 0.0006), way(3, 0.0013)]})],
        "PVGIS": [(200, {}, EPW_BYTES)],
    }
    for service in (services.NOMINATIM, services.OVERPASS, services.PVGIS):
        monkeypatch.setenv(service.variable, f"http://127.0.0.1:{server.server_port}/{service.name}")
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("urllib3.util.retry.time", SimpleNamespace(sleep=server.waits_s.append))
    monkeypatch.chdir(tmp_path)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_name_becomes_a_study_with_a_ring_of_context_and_credits(web, tmp_path):
    study = urbancarbon.fetch("Logan Square, Chicago", quiet=True)
    assert study == tmp_path / "logan-square" / "study.toml"
    assert [path.name for path in tmp_path.iterdir()] == ["logan-square"]
    assert (
        "OpenStreetMap contributors" in study.read_text()
        and "PVGIS" in study.with_name("CREDITS.txt").read_text()
    )
    asked = {name: query for name, query, _ in web.asked}
    assert len(web.asked) == 3 and all(agent.startswith("urbancarbon/") for *_, agent in web.asked)
    south, west = map(float, re.search(r"\]\(([-\d.]+),([-\d.]+)", asked["Overpass"]["data"]).groups())
    assert (SOUTH - south, WEST - west) == pytest.approx((0.0009, 0.0012), abs=2e-5)  # 100 m
    assert float(asked["PVGIS"]["lat"]) == pytest.approx(41.9, abs=0.002)
    moved = study.parent.rename(tmp_path / "elsewhere") / study.name
    site = urbancarbon.check(moved).site
    assert sorted(site["status"]) == ["context", "modelled", "modelled"]


def test_a_box_and_ones_own_weather_ask_for_buildings_alone(web):
    study = urbancarbon.fetch(bbox=",".join(map(str, BOX)), weather="chicago", out=".", quiet=True)
    assert [name for name, *_ in web.asked] == ["Overpass"]
    assert 'weather = "chicago"' in study.read_text()


def test_a_place_that_is_a_point_takes_its_surroundings_and_says_so(web, capsys):
    point = {"type": "Point", "coordinates": [WEST, SOUTH]}
    web.answers["Nominatim"] = [ok([match(point), match(point, "Logan Square, Philadelphia")])]
    urbancarbon.fetch("Logan Square", weather="chicago")
    said = capsys.readouterr().err
    assert "within 300 m" in said and "Not taken: Logan Square, Philadelphia" in said and "3 modelled" in said


def test_a_busy_service_is_waited_for(web):
    web.answers["Overpass"][:0] = [(429, {}, b""), (504, {"Retry-After": 7}, b"")]
    web.answers["PVGIS"][:0] = [(529, {}, b"")]
    assert urbancarbon.fetch(bbox=BOX, quiet=True).is_file()
    assert web.waits_s == [5, 30, 7]


def test_a_proxy_is_used_and_no_stored_login_is_sent(web, monkeypatch, tmp_path):
    (tmp_path / "netrc").write_text("default login planner password secret")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{web.server_port}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    # The server is its own proxy. Only a proxy is asked for a whole address.
    web.answers[services.PVGIS.url[1:]] = [(200, {}, b"by proxy")]
    assert services.ask(services.PVGIS, {"lat": 1}, print) == b"by proxy"
    assert web.logins == [None]


def test_an_answer_has_a_limit(web, monkeypatch):
    monkeypatch.setattr(services, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="sent over"):
        services.ask(services.PVGIS, {}, print)


@pytest.mark.parametrize(
    ("service", "answer", "words"),
    [
        ("Nominatim", ok([]), "knows no place"),
        ("Nominatim", ok({"error": "x"}), "not its list"),
        ("Nominatim", (403, {}, b"<h1>Access blocked</h1>"), "403.*Access blocked"),
        ("Nominatim", ok([match({"type": "Polygon", "coordinates": [ring(0, 50, 1)]})]), "km².*geofabrik"),
        ("Overpass", (429, {}, b""), "too busy.*by hand"),
        ("Overpass", (429, {"Retry-After": 3600}, b""), "too busy"),
        (
            "Overpass",
            ok({"elements": [way(1, 0.0002)], "remark": "runtime error: Query timed out"}),
            "did not finish",
        ),
        ("Overpass", ok({"elements": []}), "no buildings"),
        ("Overpass", ok({"elements": [way(3, 0.0013)]}), "holds none"),
        ("Overpass", (200, {"Content-Length": 999}, b'{"elements": ['), "broke off"),
        ("Overpass", (200, {}, b"<html>Sign in</html>"), "not its JSON"),
        ("PVGIS", (400, {}, b'{"message": "Location over the sea.", "status": 400}'), "over the sea"),
        ("PVGIS", (200, {}, b"<html></html>"), "no EPW"),
        ("PVGIS", (200, {}, b"LOCATION,a,-,b,c,d,45,8,1,250\n"), "weather.epw"),
    ],
)
def test_a_failure_is_named_and_leaves_nothing(web, tmp_path, service, answer, words):
    web.answers[service] = [answer]
    with pytest.raises(InputError, match=words):
        urbancarbon.fetch("Logan Square", quiet=True)
    assert not list(tmp_path.iterdir())


def test_without_a_network_it_says_what_to_download(web):
    web.shutdown()
    web.server_close()
    with pytest.raises(InputError, match=r"by hand.*overpass-api.de.*lat=41.9.*urbancarbon init"):
        urbancarbon.fetch(bbox=BOX, quiet=True)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"place": "Zug", "bbox": BOX},
        {"bbox": "1,2,3"},
        {"bbox": "2,2,1,3"},
        {"bbox": BOX, "out": ".."},
        {"bbox": BOX, "weather": "nowhere.epw"},
    ],
)
def test_bad_arguments_ask_no_service(web, keys):
    with pytest.raises(InputError):
        urbancarbon.fetch(**keys)
    assert not web.asked
