"""Against a stand-in with no socket. tests/browser runs an independent provider."""

import json
from urllib.parse import parse_qsl, urlsplit

import httpx
import pytest
from joserfc import jwt
from joserfc.jwk import RSAKey

from services.accounts.access import CONSOLE
from services.accounts.invitations import invite
from services.accounts.single_sign_on import link
from services.operations.sign_in_checks import single_sign_on
from tests.support.signing_in import PASSWORD, ann, is_signed_in, lock_out, sign_ins, turn_on_codes

KEY = RSAKey.generate_key(2048, {"kid": "one", "use": "sig"})
OKTA, GOOGLE = "https://example.okta.com", "https://accounts.google.com"
ENTRA = "https://login.microsoftonline.com/00000000-0000-4000-8000-000000000001/v2.0"


class StandIn:
    def __init__(self, agency, issuer):
        self.agency, self.claims, self.key_fields, self.tokens, self.requests = agency, {}, {}, None, []
        self.described = {name: f"{issuer}/{name}" for name in ("authorization_endpoint", "token_endpoint", "jwks_uri")}
        self.described["issuer"] = self._issuer = issuer

    def answer(self, request):
        self.requests.append(request)
        if request.url.path.endswith("token_endpoint"):
            now = int(self.agency.clock().timestamp())
            claims = {"iss": self._issuer, "aud": "callout", "sub": "ann-1", "iat": now, "exp": now + 3600}
            token = jwt.encode(
                {"alg": "RS256", "kid": "one"}, claims | {"nonce": self.asked["nonce"]} | self.claims, KEY
            )
            said = self.tokens or {"id_token": token, "access_token": "opaque"}
        elif request.url.path.endswith("jwks_uri"):
            said = {"keys": [KEY.as_dict(private=False) | self.key_fields]}
        else:
            said = self.described
        return httpx.Response(200, content=json.dumps(said))

    def sends_back(self, visitor, at="/login/sso"):
        """The address to which the browser returns."""
        went_to = visitor.http.get(at).headers["location"]
        self.asked = dict(parse_qsl(urlsplit(went_to).query))
        return f"/login/sso/callback?code=c&state={self.asked['state']}" if self.asked else went_to

    def signs_in(self, at="/login/sso"):
        visitor = self.agency.visitor()
        return visitor.opens(self.sends_back(visitor, at))


@pytest.fixture
def with_provider(make_agency, monkeypatch):
    def make(issuer=OKTA, **settings):
        agency = make_agency(oidc_issuer=issuer, oidc_client_id="callout", oidc_client_secret="a~b+c", **settings)
        provider = StandIn(agency, issuer)
        transport = httpx.MockTransport(lambda request: provider.answer(request))
        monkeypatch.setattr("services.accounts.provider.http_client", lambda **_: httpx.Client(transport=transport))
        provider.ann = ann(agency)
        link(agency.installation, CONSOLE, "Ann", "ann-1")
        return agency, provider

    return make


def test_entra_has_keys_with_fields_of_its_own_and_no_one_issuer_under_common(with_provider):
    agency, provider = with_provider(ENTRA)
    provider.key_fields = {"x5t": "one", "x5c": ["MIIC"], "issuer": ENTRA, "cloud_instance_name": "microsoftonline.com"}
    provider.claims = {
        "ver": "2.0",
        "tid": "1",
        "nbf": int(agency.clock().timestamp()),
        "_claim_names": {"groups": "a"},
    }
    assert is_signed_in(provider.signs_in())

    provider.described["issuer"] = "https://login.microsoftonline.com/{tenantid}/v2.0"
    assert "calls itself" in next(single_sign_on(agency.installation)).found


@pytest.mark.parametrize(("issuer", "prompt", "works"), [(GOOGLE, "select_account", True), (OKTA, "login", False)])
def test_only_google_may_name_itself_without_https(with_provider, issuer, prompt, works):
    _, provider = with_provider(issuer)
    provider.claims = {"iss": issuer.removeprefix("https://"), "azp": "callout"}
    assert (is_signed_in(provider.signs_in()), provider.asked.get("prompt")) == (works, prompt)


def test_a_provider_that_takes_the_secret_only_in_the_form_gets_it_there(with_provider):
    _, provider = with_provider()
    provider.described["token_endpoint_auth_methods_supported"] = ["client_secret_post"]
    assert is_signed_in(provider.signs_in())
    assert dict(parse_qsl(provider.requests[1].content.decode()))["client_secret"] == "a~b+c"


def test_a_provider_that_talks_nonsense_signs_nobody_in_and_breaks_nothing(with_provider):
    agency, provider = with_provider()
    sound = provider.described
    for nonsense in (
        {"issuer": "\ud800"},
        *({"authorization_endpoint": each} for each in (None, "http://[", "https://[", "http://other.example")),
    ):
        provider.described = sound | nonsense
        assert "provider is not working" in provider.signs_in().text, nonsense
    provider.described = sound | {"token_endpoint_auth_methods_supported": None}
    for provider.tokens in ({"error": "\ud800"}, {"id_token": None}, {"id_token": "a.b.c"}):
        assert "did not sign you in" in provider.signs_in().text, provider.tokens
    provider.tokens = None
    for provider.claims in ({"sub": ""}, {"sub": "a\0"}, {"exp": None}, {"nonce": None}, {"aud": ["callout", "other"]}):
        assert "did not sign you in" in provider.signs_in().text, provider.claims
    assert sign_ins(agency) == [("sign_in.failed", "unknown user")] * 8


def test_the_way_back_works_once_in_its_own_browser_within_ten_minutes(with_provider):
    agency, provider = with_provider()
    visitor = agency.visitor()
    back = provider.sends_back(visitor, "/login/sso?next=//other.example")
    cookie = visitor.http.cookies["callout"]

    assert "not begun in this browser" in agency.visitor().opens(back).text
    assert visitor.http.get(back).headers["location"] == "/"
    visitor.http.cookies.set("callout", cookie, domain="127.0.0.1")
    assert "not begun in this browser" in visitor.opens(back).text
    back = provider.sends_back(visitor)
    agency.wait(minutes=10)
    assert "took too long" in visitor.opens(back).text


def test_it_begins_at_the_address_to_which_the_provider_returns(with_provider):
    agency, _ = with_provider(public_url="https://callout.example.gov", internal_url="https://callout.lan")
    assert 'href="https://callout.example.gov/login/sso?' in agency.http.get("/login").text


@pytest.mark.parametrize(
    ("counts", "without", "with_codes"), [(False, "/account/two-step", "/login/code"), (True, "/", "/")]
)
def test_callout_asks_for_its_own_second_step_unless_the_providers_counts(with_provider, counts, without, with_codes):
    agency, provider = with_provider(require_two_step=True, oidc_counts_as_two_step=counts)
    assert provider.signs_in().path == without
    turn_on_codes(agency)
    assert provider.signs_in().path == with_codes


def test_a_reset_link_cannot_get_past_two_step_by_linking_another_account(with_provider):
    agency, provider = with_provider(oidc_counts_as_two_step=True)
    path, visitor = invite(agency.installation, CONSOLE, "Ann"), agency.visitor()
    provider.claims, back = {"sub": "someone-else"}, provider.sends_back(visitor, f"{path}/sso")
    turn_on_codes(agency)

    assert not is_signed_in(visitor.opens(back)) and not is_signed_in(provider.signs_in())
    assert "agency account" not in visitor.opens(path).text


def test_a_link_used_through_the_provider_also_lifts_a_lock_and_ends_sessions(with_provider):
    agency, provider = with_provider()
    codes, elsewhere, path = turn_on_codes(agency), provider.ann.browser(), invite(agency.installation, CONSOLE, "Ann")
    lock_out(agency)

    visitor = provider.signs_in(f"{path}/sso").presses("Continue", code=codes[0])

    assert (is_signed_in(visitor), is_signed_in(elsewhere), agency.visitor().opens(path).status) == (True, False, 404)


def test_one_account_is_one_user_and_unlinking_signs_them_out(with_provider):
    agency, provider = with_provider()
    visitor, admin = provider.signs_in(), agency.user("admin").browser()
    path = invite(agency.installation, CONSOLE, "Chief Vale")
    assert "already linked" in provider.signs_in(f"{path}/sso").text and agency.visitor().opens(path).status == 200
    assert "already linked" in admin.opens("/admin/users/1").presses("Save the ID", subject="ann-1").text

    admin.opens("/admin/users/2").presses("Save the ID", subject="")

    assert not is_signed_in(visitor) and "this ID: ann-1" in provider.signs_in().text


def test_a_chief_with_no_password_is_warned_and_can_choose_one_just_after_signing_in(with_provider):
    agency, provider = with_provider()
    link(agency.installation, CONSOLE, "Chief Vale", "vale-1")
    provider.claims = {"sub": "vale-1"}
    visitor = provider.signs_in()
    assert "cannot sign in: Chief Vale." in list(single_sign_on(agency.installation))[-1].found
    agency.wait(minutes=10)
    assert "Your current password" not in visitor.opens("/account").text and "Sign out and in" in visitor.text
    assert visitor.follows("Choose a password").presses("Save", password=PASSWORD).status == 422

    provider.signs_in().opens("/account/password").presses("Save", password=PASSWORD)

    assert [each.level for each in single_sign_on(agency.installation)] == ["ok"]


def test_the_command_links_and_unlinks(shell, callout, monkeypatch):
    assert "no single sign-on" in callout("user", "link", "Chief Vale", "vale-1").err
    for name, value in {"ISSUER": OKTA, "CLIENT_ID": "callout", "CLIENT_SECRET": "secret"}.items():
        monkeypatch.setenv(f"CALLOUT_OIDC_{name}", value)
    assert "is linked" in callout("user", "link", "Chief Vale", "vale-1").out
    assert "is unlinked" in callout("user", "link", "Chief Vale", "").out
