"""The part of Twilio's REST API that describes the account, its balance and its number."""

from typing import Any

from aiohttp import web

from services.simulator.account import NUMBER_SID, Account


class Profile:
    def __init__(self, account: Account, router: web.UrlDispatcher) -> None:
        self._account, root = account, account.prefix + "/2010-04-01/Accounts/{account}"
        router.add_get(f"{root}.json", self._standing)
        if not account.is_signalwire:
            router.add_get(f"{root}/Balance.json", self._balance)
        router.add_get(f"{root}/IncomingPhoneNumbers.json", self._numbers)
        router.add_post(f"{root}/IncomingPhoneNumbers/{NUMBER_SID}.json", self._change_number)

    async def _standing(self, _: web.Request) -> web.Response:
        account = self._account
        return web.json_response(
            {
                "sid": account.sid,
                "owner_account_sid": account.parent_sid or account.sid,
                # Callout knows the simulator by this name, at whatever address.
                "friendly_name": "Callout simulator",
                "status": account.status,
                "type": "Trial" if account.trial else "Full",
            }
        )

    async def _balance(self, _: web.Request) -> web.Response:
        account = self._account
        return web.json_response({"account_sid": account.sid, "balance": account.balance, "currency": "USD"})

    async def _numbers(self, request: web.Request) -> web.Response:
        found = [self._number()] if request.query.get("PhoneNumber", "") in self._account.number else []
        return web.json_response({"incoming_phone_numbers": found, "uri": request.path_qs, "next_page_uri": None})

    async def _change_number(self, request: web.Request) -> web.Response:
        account, form = self._account, await request.post()
        account.number_name = str(form.get("FriendlyName", account.number_name))[:64]
        account.sms_url = str(form.get("SmsUrl", account.sms_url))
        account.voice_url = str(form.get("VoiceUrl", account.voice_url))
        account.sms_fallback_url = str(form.get("SmsFallbackUrl", account.sms_fallback_url))
        account.voice_fallback_url = str(form.get("VoiceFallbackUrl", account.voice_fallback_url))
        account.webhook_method = str(form.get("SmsMethod", account.webhook_method))
        return web.json_response(self._number())

    def _number(self) -> dict[str, Any]:
        account = self._account
        return {
            "sid": NUMBER_SID,
            "account_sid": account.sid,
            "phone_number": account.number,
            "capabilities": {"sms": account.can_text, "voice": account.can_call, "mms": False, "fax": False},
            "friendly_name": account.number_name,
            "sms_url": account.sms_url,
            "voice_url": account.voice_url,
            "sms_fallback_url": account.sms_fallback_url,
            "voice_fallback_url": account.voice_fallback_url,
            **dict.fromkeys(("sms_method", "voice_method"), account.webhook_method),
            **dict.fromkeys(("sms_application_sid", "voice_application_sid"), ""),
            "trunk_sid": None,
        }
