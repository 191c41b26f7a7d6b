"""The app's routes and its guards. Every address holds the token, so no cookie is needed or shared."""

import contextlib
import hmac
import inspect
import logging
import secrets
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import Any

import flask
import pydantic
import waitress
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from urbancarbon.app.folder import MOST_UPLOAD_MB, Folder
from urbancarbon.app.forms import forms
from urbancarbon.app.session import Session
from urbancarbon.app.study_file import Conflict
from urbancarbon.errors import InputError
from urbancarbon.study.load import shipped_examples

HOST = "127.0.0.1"
_STATIC = Path(__file__).with_name("static")
_MOST_JSON_BYTES = 20_000_000
_CALLS = (
    *("start", "dropped", "open", "status", "study", "save", "undo", "site", "select"),
    *("results", "begin", "cancel", "outcome", "adopt_plan"),
)
_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'"
_HEADERS = {
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def make_app(session: Session, token: str) -> flask.Flask:
    """Make the Flask app that serves one session."""
    app, request = flask.Flask(__name__, static_folder=None, template_folder=_STATIC), flask.request
    app.json.sort_keys = False  # type: ignore[attr-defined]

    @app.before_request
    def guard() -> None:
        hosts = [f"{name}:{request.environ['SERVER_PORT']}" for name in (HOST, "localhost")]
        given = request.args.get("token", "") if request.path == "/" else request.path.split("/")[1]
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        if host not in hosts or origin not in (None, f"http://{host}"):
            flask.abort(403, "This app answers only its own page, on this computer.")
        if not hmac.compare_digest(given.encode(errors="replace"), token.encode()):
            flask.abort(403, "Open the address that `urbancarbon serve` printed, with its token.")

    @app.after_request
    def with_headers(response: flask.Response) -> flask.Response:
        # A report has its own policy, for its inline scripts.
        policy = "" if request.endpoint == "result" else f"{_POLICY}; base-uri 'none'; form-action 'none'; "
        response.headers.update(_HEADERS | {"Content-Security-Policy": f"{policy}frame-ancestors 'none'"})
        return response

    @app.errorhandler(InputError)
    def bad_input(error: InputError) -> ResponseReturnValue:
        # To the page this is an answer like any other, which it shows beside the field.
        status = 200 if request.method == "POST" else 404
        return {"refused": str(error), "conflict": isinstance(error, Conflict)}, status

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> ResponseReturnValue:
        return {"refused": error.description}, error.code or 500

    @app.get("/")
    def page() -> ResponseReturnValue:
        return flask.render_template("index.html", token=token)

    @app.get(f"/{token}/static/<name>")
    def static(name: str) -> ResponseReturnValue:
        # Windows may not know these two types.
        kind = {".js": "text/javascript", ".css": "text/css"}.get(Path(name).suffix, "text/plain")
        return flask.send_from_directory(_STATIC, name, mimetype=kind)

    @app.get(f"/{token}/results/<command>/<path:name>")
    def result(command: str, name: str) -> ResponseReturnValue:
        return flask.send_file(session.output(command, name))

    @app.post(f"/{token}/upload")
    def upload() -> ResponseReturnValue:
        request.max_content_length = MOST_UPLOAD_MB * 1_000_000
        return {"name": session.folder.receive(request.args.get("name", ""), request.stream)}

    @app.post(f"/{token}/api/<name>")
    def call(name: str) -> ResponseReturnValue:
        request.max_content_length = _MOST_JSON_BYTES
        if name not in (*_CALLS, "forms"):
            flask.abort(404)
        function: Callable[..., Any] = forms if name == "forms" else getattr(session, name)
        signature = inspect.signature(function)
        try:
            arguments = {
                key: pydantic.TypeAdapter(signature.parameters[key].annotation).validate_python(value)
                for key, value in signature.bind(**request.get_json()).arguments.items()
            }
        except (TypeError, pydantic.ValidationError):
            flask.abort(400, f"These are not the arguments of '{name}'.")
        return function(**arguments)

    return app


def serve(study: str | None, port: int, open_browser: bool, cache: Path | None, workers: int | None) -> None:
    """Serve the app until the process is stopped. An example, or footprints, become a study here first."""
    path = Path(study).expanduser() if study else None
    if path and not (path.suffix.lower() == ".toml" and path.is_file()):
        here = Folder(Path.cwd(), None)
        if path.suffix.lower() == ".toml":
            raise InputError(f"{study}: there is no such file. Check its name.")
        is_example = str(study) in shipped_examples() or not (path.suffix or path.exists())
        path = here.copy_example(str(study)) if is_example else here.start_from(path, None)
    session = Session(Folder(path.resolve().parent if path else Path.cwd(), path), path, cache, workers)
    token = secrets.token_urlsafe(24)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app, limit = make_app(session, token), MOST_UPLOAD_MB * 1_000_000
    try:
        server = waitress.create_server(app, host=HOST, port=port, threads=8, max_request_body_size=limit)
    except OSError as error:
        raise InputError(f"Port {port} can't be used: {error.strerror}. Give another, or --port 0.") from None
    address = f"http://{HOST}:{server.effective_port}/?token={token}"
    print(f"{address}\nThe app works in {session.folder.path}. Ctrl-C stops it.", flush=True)
    try:
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()
    finally:
        with contextlib.suppress(InputError):
            session.cancel()
        server.close()
