"""A device that holds one passkey, for tests that need no browser. It does not use the library that checks it."""

import hashlib
import json
import secrets
from base64 import urlsafe_b64encode

import cbor2
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

HOST = "localhost"
# For the setting alone: tests reach the server by its address and port.
SITE = f"http://{HOST}"
PRESENT, VERIFIED, HAS_KEY = 0x01, 0x04, 0x40


def _text(data):
    return urlsafe_b64encode(data).decode().rstrip("=")


class Authenticator:
    def __init__(self, counts=False):
        """One that is synced between devices counts nothing."""
        self._key, self._id = ec.generate_private_key(ec.SECP256R1()), secrets.token_bytes(16)
        self.count, self._counts = 0, counts

    def _said(self, kind, options, origin=SITE, host=HOST, flags=PRESENT | VERIFIED):
        self.count += self._counts
        client = json.dumps({"type": f"webauthn.{kind}", "challenge": options["challenge"], "origin": origin}).encode()
        flags |= HAS_KEY if kind == "create" else 0
        return client, hashlib.sha256(host.encode()).digest() + bytes([flags]) + self.count.to_bytes(4)

    def _answer(self, **parts):
        response = {name: _text(value) for name, value in parts.items()}
        return json.dumps({"id": _text(self._id), "rawId": _text(self._id), "type": "public-key", "response": response})

    def creates(self, options, **changed):
        (client, data), point = self._said("create", options, **changed), self._key.public_key().public_numbers()
        key = cbor2.dumps({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
        data += bytes(16) + len(self._id).to_bytes(2) + self._id + key
        attested = cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data})
        return self._answer(clientDataJSON=client, attestationObject=attested)

    def signs(self, options, **changed):
        client, data = self._said("get", options, **changed)
        signature = self._key.sign(data + hashlib.sha256(client).digest(), ec.ECDSA(hashes.SHA256()))
        return self._answer(clientDataJSON=client, authenticatorData=data, signature=signature)

    def is_added_by(self, visitor, password="", **changed):
        answer = self.creates(visitor.opens("/account").http.get("/account/passkeys").json(), **changed)
        return visitor.presses("Add a passkey", credential=answer, current=password, name="Phone")

    def answer_for(self, visitor, **changed):
        return self.signs(visitor.http.get("/login/passkey").json(), **changed)

    def signs_in(self, visitor, at="/login", **changed):
        return visitor.opens(at).presses("with a passkey", credential=self.answer_for(visitor, **changed))
