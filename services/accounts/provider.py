"""The agency's OpenID Connect provider: the code flow with PKCE, and the checks on its ID token."""

import json
import threading
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote_plus, urlsplit

import httpx
import structlog
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from callout.domain.errors import Unauthenticated, Unavailable
from callout.installation import Installation
from callout.outgoing import http_client
from callout.settings import is_loopback

log = structlog.get_logger()

CALLBACK = "/login/sso/callback"
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_MOST_BYTES, _LEEWAY_SECONDS = 2**18, 60
_DESCRIPTION_LASTS = timedelta(hours=1)
# Each request holds a thread of those that also take Twilio's webhooks.
_AT_ONCE = 4
_GOOGLE = "https://accounts.google.com"


class Provider:
    def __init__(self, installation: Installation) -> None:
        self._installation, self._places = installation, threading.Semaphore(_AT_ONCE)
        self._described: tuple[datetime, dict[str, Any]] | None = None

    @property
    def redirect_uri(self) -> str:
        return self._installation.settings.pages_url + CALLBACK

    def description(self) -> dict[str, Any]:
        issuer, now = self._installation.settings.oidc_issuer, self._installation.clock()
        if self._described is None or abs(now - self._described[0]) > _DESCRIPTION_LASTS:
            found = self._ask("GET", f"{issuer.rstrip('/')}/.well-known/openid-configuration")
            if found.get("issuer") != issuer:
                raise _away(f"it calls itself {str(found.get('issuer'))[:200]}, which is not CALLOUT_OIDC_ISSUER")
            if not all(_is_safe(found.get(name)) for name in _ENDPOINTS):
                raise _away("its description lacks an https address that is needed")
            self._described = now, found
        return self._described[1]

    def sign_in_address(self, state: str, nonce: str, verifier: str) -> str:
        """Without `prompt`, whoever next used the screen would be signed in as the last person, with no question."""
        address: str = prepare_grant_uri(
            self.description()["authorization_endpoint"],
            self._installation.settings.oidc_client_id,
            "code",
            self.redirect_uri,
            # Google needs more than openid. Nothing but the subject is read.
            "openid email",
            state,
            nonce=nonce,
            code_challenge=create_s256_code_challenge(verifier),
            code_challenge_method="S256",
            # Google does not offer "login".
            prompt="select_account" if self._installation.settings.oidc_issuer == _GOOGLE else "login",
        )
        return address

    def subject_for(self, code: str, nonce: str, verifier: str) -> str:
        """Who has signed in. Its keys are fetched each time, since sign-ins are few and keys change."""
        settings, described = self._installation.settings, self.description()
        client_id, secret = settings.oidc_client_id, settings.oidc_client_secret.get_secret_value()
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": self.redirect_uri,
            "code_verifier": verifier,
        }
        methods = described.get("token_endpoint_auth_methods_supported")
        if not isinstance(methods, list) or "client_secret_basic" in methods:
            tokens = self._ask(
                "POST", described["token_endpoint"], data=form, auth=(quote_plus(client_id), quote_plus(secret))
            )
        else:
            tokens = self._ask(
                "POST", described["token_endpoint"], data=form | {"client_id": client_id, "client_secret": secret}
            )
        if "id_token" not in tokens:
            raise _refused(f"it gave no token ({str(tokens.get('error'))[:60]})")
        keys: Any = self._ask("GET", described["jwks_uri"])
        # Google's tokens name it in either way.
        issuers = [_GOOGLE, "accounts.google.com"] if settings.oidc_issuer == _GOOGLE else [settings.oidc_issuer]
        wanted = {
            "iss": {"essential": True, "values": issuers},
            "aud": {"essential": True, "value": client_id},
        }
        given = {"nonce": nonce, "client_id": client_id, "access_token": tokens.get("access_token")}
        try:
            registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
            token = jwt.decode(tokens["id_token"], KeySet.import_key_set(keys), registry=registry)
            claims = CodeIDToken(token.claims, token.header, wanted, given)
            claims.validate(now=int(self._installation.clock().timestamp()), leeway=_LEEWAY_SECONDS)
        except Exception as error:
            raise _refused(f"its token was not accepted ({str(error)[:100]})") from None
        if not is_subject(subject := claims["sub"]):
            raise _refused("its token names nobody")
        return str(subject)

    def _ask(self, method: str, url: str, **request: Any) -> dict[str, Any]:
        if not self._places.acquire(blocking=False):
            raise _away("it is slow to answer")
        try:
            with http_client(by_proxy=not is_loopback(url)) as client, client.stream(method, url, **request) as answer:
                body = b""
                for block in answer.iter_bytes():
                    if len(body := body + block) > _MOST_BYTES:
                        raise _away("its answer is too large")
            if answer.status_code >= 500 or not isinstance(found := json.loads(body), dict):
                raise _away(f"it answered with status {answer.status_code}")
            return found
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise _away(f"it cannot be reached: {type(error).__name__}") from None
        except (ValueError, RecursionError):
            raise _away("its answer is not JSON") from None
        finally:
            self._places.release()


def is_subject(text: object) -> bool:
    return isinstance(text, str) and 0 < len(text) <= 255 and text.isprintable()


def _is_safe(url: object) -> bool:
    if not (isinstance(url, str) and url.isprintable()):
        return False
    try:
        scheme = urlsplit(url).scheme
    except ValueError:
        return False
    return scheme == "https" or (scheme == "http" and is_loopback(url))


def _away(why: str) -> Unavailable:
    return Unavailable(f"The sign-in provider is not working: {why}.", remedy="Use your passkey or password.")


def _refused(why: str) -> Unauthenticated:
    why = why.encode(errors="replace").decode().replace("\0", "")
    log.warning("a sign-in through the provider was refused", why=why)
    return Unauthenticated(f"The provider did not sign you in: {why}.", remedy="Try again, or use your password.")
