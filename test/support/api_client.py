"""A client of the HTTP API, which holds each answer, and each request that is taken, to the OpenAPI file."""

import json
import re
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from jsonschema import Draft7Validator, FormatChecker
from ros_process import PATIENCE

from darp_ros.console.api import PREFIX, openapi_document

JSON = "application/json"
_FORMATS = FormatChecker(())
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?[+-]\d\d:\d\d")
_FORMATS.checks("date-time")(lambda value: not isinstance(value, str) or bool(_TIME.fullmatch(value)))


def closed(part):
    """The same with no `$ref`, and with objects that take no key but their own. Clients must allow for new ones."""
    if isinstance(part, list):
        return [closed(one) for one in part]
    if not isinstance(part, dict):
        return part
    if "$ref" in part:
        _, _, kind, name = part["$ref"].split("/")
        return closed(openapi_document()["components"][kind][name])
    return ({"additionalProperties": False} if "properties" in part else {}) | {
        key: closed(value) for key, value in part.items()
    }


DOCUMENT = closed(openapi_document())


def check(value, schema):
    Draft7Validator(schema, format_checker=_FORMATS).validate(value)


class Client:
    """`seen` has the method, the path in the document, and the status of each answer."""

    def __init__(self, url, token=None):
        self.address = urlsplit(url).netloc
        self.token = token
        self.seen = set()

    def get(self, path, status=200):
        return self.call("GET", path, status=status)

    def post(self, path, body=None, status=200):
        return self.call("POST", path, body, status)

    def put(self, path, body, status=200):
        return self.call("PUT", path, body, status)

    def call(self, method, path, body=None, status=200, **headers):
        """The answer's JSON, or else its text. `headers` then has its headers."""
        headers = {"Content-Type": JSON} | {key.replace("_", "-"): value for key, value in headers.items()}
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        with closing(HTTPConnection(self.address, timeout=PATIENCE)) as connection:
            connection.request(method, f"{PREFIX}/{path}", None if body is None else json.dumps(body), headers)
            response = connection.getresponse()
            text, self.headers = response.read().decode(), response.headers
        assert response.status == status, text
        template = _template_of(f"/{urlsplit(path).path}")
        operation, kind = DOCUMENT["paths"][template][method.lower()], self.headers.get_content_type()
        answer = json.loads(text) if kind == JSON else text
        check(answer, operation["responses"][str(status)]["content"][kind].get("schema", {}))
        if status == 200 and body is not None:
            check(body, operation["requestBody"]["content"][JSON]["schema"])
        self.seen.add((method, template, status))
        return answer


def _template_of(path):
    (template,) = [one for one in DOCUMENT["paths"] if re.fullmatch(re.sub(r"{\w+}", "[^/]+", one), path)]
    return template
