"""Plain ways of sending the same texts, which store nothing. Each runs in a process of its own."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import apprise
from apprise.plugins.twilio import NotifyTwilio
from twilio.http.http_client import TwilioHttpClient
from twilio.rest import Client

from benchmarks.site import RECALL, mobile
from services.simulator.account import Account

_BODY = f"Example PD RECALL: {RECALL['description']}. Report now to Training Room. Reply YES or NO."
THREADS = 64


def bare_sdk(url: str, count: int) -> float:
    """Seconds taken. Each thread has its own client, made before the clock starts."""
    account, ready = Account(), threading.Barrier(THREADS + 1)

    def send(first: int) -> None:
        http = TwilioHttpClient(timeout=30)
        http.session.trust_env = False
        client = Client(account.sid, account.token, http_client=http)
        client.edge = client.region = None
        client.api.base_url = url
        messages = client.messages
        ready.wait()
        for index in range(first, count, THREADS):
            messages.create(to=mobile(index), from_=account.number, body=_BODY)

    with ThreadPoolExecutor(THREADS) as pool:
        sending = [pool.submit(send, first) for first in range(THREADS)]
        ready.wait()
        began = time.monotonic()
        for thread in sending:
            thread.result()
        return time.monotonic() - began


def with_apprise(url: str, count: int, token: str) -> float:
    """Seconds taken, with one Apprise URL for each recipient and its default threads."""
    # By default Apprise gives up on whatever has not gone within a minute.
    account, notifier = Account(), apprise.Apprise(asset=apprise.AppriseAsset(service_timeout=0))
    # Apprise has no setting for the address, so its own is replaced before anything is made.
    assert "/Messages.json" in NotifyTwilio.notify_sms_url
    NotifyTwilio.notify_sms_url = url + "/2010-04-01/Accounts/{sid}/Messages.json"
    for index in range(count):
        notifier.add(f"twilio://{account.sid}:{token}@{account.number[1:]}/{mobile(index)[1:]}")
    began = time.monotonic()
    if not notifier.notify(body=_BODY):
        raise RuntimeError("Apprise could not send.")
    return time.monotonic() - began
