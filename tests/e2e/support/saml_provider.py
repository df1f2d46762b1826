"""An independent SAML identity provider (pysaml2), at which any name signs in.

Usage: saml_provider.py PORT KEY CERTIFICATE SP_METADATA_URL...

/sso asks for a name, and /answer posts the response back. Further parameters of /answer make the
response wrong in one way, before it is signed.
"""

import base64
import html
import sys
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit
from urllib.request import ProxyHandler, build_opener

from saml2 import BINDING_HTTP_REDIRECT, class_name, saml, xmldsig
from saml2.config import IdPConfig
from saml2.metadata import entity_descriptor
from saml2.server import Server
from saml2.sigver import (
    RSACrypto,
    pre_signature_part,
    signed_instance_factory,
    verify_redirect_signature,
)

PORT, KEY, CERTIFICATE, *SP_METADATA_URLS = sys.argv[1:]
# Another site than Varco's 127.0.0.1, so that browsers apply SameSite.
ORIGIN = f"http://localhost:{PORT}"


def configuration(sp_metadata=()):
    endpoints = {"single_sign_on_service": [(f"{ORIGIN}/sso", BINDING_HTTP_REDIRECT)]}
    policy = {"default": {"lifetime": {"minutes": 5}, "name_form": saml.NAME_FORMAT_URI}}
    return IdPConfig().load(
        {
            "entityid": f"{ORIGIN}/metadata",
            "service": {"idp": {"endpoints": endpoints, "policy": policy}},
            "key_file": KEY,
            "cert_file": CERTIFICATE,
            "metadata": {"inline": list(sp_metadata)},
        }
    )


@cache
def server():
    """Made on first use, by when Varco serves its metadata."""
    direct = build_opener(ProxyHandler({}))
    return Server(config=configuration(direct.open(url).read() for url in SP_METADATA_URLS))


def form(method, action, fields, controls):
    hidden = "".join(
        f'<input type="hidden" name="{name}" value="{html.escape(value)}">'
        for name, value in fields.items()
    )
    return f'<form method="{method}" action="{action}">{hidden}{controls}</form>'


def read_request(query):
    request = server().parse_authn_request(query["SAMLRequest"], BINDING_HTTP_REDIRECT).message
    # A service provider that publishes a certificate must sign with it.
    for _, certificate in server().metadata.certs(request.issuer.text, "spsso", "signing"):
        if not verify_redirect_signature(query, RSACrypto(None), certificate):
            raise ValueError("the request's signature is wrong")
    return request


def spoil(response, query):
    assertion = response.assertion
    confirmation = assertion.subject.subject_confirmation[0].subject_confirmation_data
    for parameter, element, attribute in [
        ("audience", assertion.conditions.audience_restriction[0].audience[0], "text"),
        ("recipient", confirmation, "recipient"),
        ("destination", response, "destination"),
        ("issuer", assertion.issuer, "text"),
        ("notBefore", assertion.conditions, "not_before"),
        ("notOnOrAfter", assertion.conditions, "not_on_or_after"),
        ("confirmedUntil", confirmation, "not_on_or_after"),
        ("inResponseTo", response, "in_response_to"),
        ("confirmedFor", confirmation, "in_response_to"),
        ("format", assertion.subject.name_id, "format"),
    ]:
        if parameter in query:
            setattr(element, attribute, query[parameter] or None)


def sign(response, query):
    algorithms = {"sign_alg": xmldsig.SIG_RSA_SHA256, "digest_alg": xmldsig.DIGEST_SHA256}
    if "sha1" in query:
        algorithms = {"sign_alg": xmldsig.SIG_RSA_SHA1, "digest_alg": xmldsig.DIGEST_SHA1}
    parts = {"assertion": response.assertion, "response": response}
    signed = [parts[name] for name in query.get("sign", "assertion response").split()]
    for number, part in enumerate(signed, 1):
        part.signature = pre_signature_part(part.id, server().sec.my_cert, number, **algorithms)
    targets = [(class_name(part), part.id) for part in signed]
    return str(signed_instance_factory(response, server().sec, targets))


def answer(query):
    request, name = read_request(query), query["name"]
    arguments = server().response_args(request)
    attributes = {
        "mail": [query.get("mail", f"{name}@saml.example")],
        "givenName": [name],
        "sn": ["Saml"],
        "isMemberOf": query.get("groups", "everyone").split("|"),
    }
    response = server().create_authn_response(
        attributes,
        name_id=saml.NameID(format=request.name_id_policy.format, text=name),
        authn={"class_ref": saml.AUTHN_PASSWORD},
        sign_response=False,
        sign_assertion=False,
        **arguments,
    )
    spoil(response, query)
    encoded = base64.b64encode(sign(response, query).encode()).decode()
    fields = {"SAMLResponse": encoded, "RelayState": query["RelayState"]}
    return form("post", arguments["destination"], fields, "<button>Continue</button>")


def ask_name(query):
    return form("get", "/answer", query, '<input name="name"><button>Sign in</button>')


def metadata(_query):
    return str(entity_descriptor(configuration()))


class Handler(BaseHTTPRequestHandler):
    # A browser opens spare connections, and this server takes one at a time.
    timeout = 1

    def do_GET(self):
        url = urlsplit(self.path)
        route = {"/metadata": metadata, "/sso": ask_name, "/answer": answer}.get(url.path)
        try:
            query = dict(parse_qsl(url.query, keep_blank_values=True))
            status, body = (200, route(query)) if route else (404, "")
        except (KeyError, ValueError) as error:
            status, body = 400, html.escape(repr(error))
        self.send_response(status)
        self.send_header("content-type", "text/html; charset=utf-8")
        self.end_headers()
        self.wfile.write(body.encode())


HTTPServer(("127.0.0.1", int(PORT)), Handler).serve_forever()
