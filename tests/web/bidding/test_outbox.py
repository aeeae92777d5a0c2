"""The outbox against a real SMTP server that is having a bad day."""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.core.exceptions import ImproperlyConfigured
from django.core.mail import DNS_NAME
from django.utils import timezone

from assignments.models import Mail, MailServer, Person, Worker
from assignments.services.common import links, outbox
from confmatch.environment import mail_domain, mail_settings, with_password_quoted
from tests.certificates import certificate
from tests.live.server import free_port
from tests.web.api import Api

PAGE = "/c/ex/chair/outbox/"
pytestmark = pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")


class Postmaster:
    def __init__(self):
        self.taken, self.sessions, self.refusals, self.logins = [], [], 0, 0
        self.a_minute = self.a_connection = self.a_day = 10**6
        self.answers = {}

    def sign_in(self, server, session, envelope, mechanism, given):
        self.logins += 1
        return AuthResult(success=given.password == b"a/b#c?d@e:f", handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        recent = sum(when > timezone.now() - timedelta(minutes=1) for when, _ in self.taken)
        if recent >= self.a_minute or self.sessions.count(session) >= self.a_connection:
            self.refusals += 1
            return "421 Too many"
        envelope.rcpt_tos.append(address)
        return self.answers.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if len(self.taken) >= self.a_day:
            self.refusals += 1
            return "550 5.4.5 Daily user sending limit exceeded"
        self.text = envelope.content
        self.taken.append((timezone.now(), *envelope.rcpt_tos))
        self.sessions.append(session)
        return "250 OK"


@pytest.fixture
def office(chair, conference, settings, monkeypatch):
    """A mail server, and a mail worker that looks every five seconds of a clock of our own."""
    real, ahead, port, running = timezone.now, [timedelta()], free_port(), []
    monkeypatch.setattr(timezone, "now", lambda: real() + ahead[0])
    settings.MAIL_IS_CONFIGURED, postmaster = True, Postmaster()

    def use(url):
        for name, value in mail_settings(url.format(f"127.0.0.1:{port}")).items():
            setattr(settings, name, value)

    def start(**options):
        running.append(Controller(postmaster, "127.0.0.1", port, **options))
        running[-1].start()

    def invite(count):
        Person.objects.bulk_create(
            Person(conference=conference, source_id=str(n), email=f"r{n}@example.org")
            for n in range(count)
        )
        chair.post("/c/ex/chair/bidding/mail/", {"who": "uninvited"})

    def wait(minutes, step=5):
        for _ in range(minutes * 60 // step):
            if outbox.is_any_due():
                outbox.deliver_due()
            ahead[0] += timedelta(seconds=step)
        Worker.objects.update_or_create(queues="mail", defaults={"heard_at": timezone.now()})

    use("smtp://{}")
    yield SimpleNamespace(server=postmaster, use=use, start=start, invite=invite, wait=wait)
    for each in running:
        each.stop()


def test_a_limit_on_the_rate_is_learnt_and_everyone_gets_one_mail(office, chair):
    office.server.a_minute = 30
    office.start()
    office.invite(300)
    office.wait(3)
    assert "At most 30 go out a minute" in chair.get(PAGE).text
    office.wait(9)
    assert len({to for _, to in office.server.taken}) == len(office.server.taken) == 300
    assert office.server.refusals <= 4
    assert len(set(office.server.sessions)) <= 30
    assert "Nothing is waiting" in chair.get(PAGE).text


def test_a_rate_that_is_set_is_never_passed(office, settings):
    office.server.a_minute = settings.MAIL_RATE = 4
    office.start()
    office.invite(10)
    office.wait(3)
    assert (len(office.server.taken), office.server.refusals) == (10, 0)


def test_a_limit_on_a_connection_does_not_slow_the_rest(office):
    office.server.a_connection = 10
    office.start()
    office.invite(40)
    office.wait(1)
    assert (len(office.server.taken), len(set(office.server.sessions))) == (40, 4)


def test_a_wrong_password_pauses_the_outbox_and_the_chair_is_told(office, chair, conference):
    office.start(authenticator=office.server.sign_in, auth_require_tls=False, auth_required=True)
    office.use("smtp://ana@example.org:wrong@{}")
    office.invite(5)
    office.wait(120, step=60)
    assert set(Mail.objects.values_list("attempts", "error")) == {(0, "")}
    assert office.server.logins <= 2 * 8  # by each of two mechanisms
    assert "refuses the user name or password" in chair.get("/c/ex/chair/papers/").text
    api = Api(links.issue_token(conference.chairs.get(), "script"))
    assert api("get", "outbox/").json()["needs_operator"]
    assert api("get", "outbox/unsent/").json()["count"] == 5

    office.use("smtp://ana@example.org:a/b#c?d@e:f@{}")
    api("post", "outbox/")
    outbox.deliver_due()
    assert len(office.server.taken) == 5
    assert "Mail is not going out" not in chair.get("/c/ex/chair/papers/").text


@pytest.mark.parametrize(
    ("scheme", "option"),
    [("smtp+tls", "tls_context"), ("smtps", "ssl_context"), ("smtp+ssl", "ssl_context")],
)
def test_a_bad_certificate_fails_no_mail_and_a_good_one_passes(
    office, chair, tmp_path, monkeypatch, scheme, option
):
    office.start(**{option: certificate(tmp_path / "mail.pem")})
    office.use(scheme + "://{}")
    office.invite(3)
    office.wait(1, step=60)
    page = chair.get(PAGE).text
    assert "certificate or encryption is not accepted" in page
    assert "0 sent, 3 waiting, 0 failed" in page
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "mail.pem"))
    office.wait(20, step=600)
    office.wait(1, step=60)
    assert len(office.server.taken) == 3


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("smtp://host", (25, False, False)),
        ("smtp+tls://host", (587, True, False)),
        ("smtps://ana:pw@host", (465, False, True)),
        ("smtps://host:2465", (2465, False, True)),
        ("smtp+ssl://host", (465, False, True)),
        ("smtps://host:587", (587, True, False)),
    ],
)
def test_a_scheme_chooses_the_encryption_and_the_usual_port(url, expected, caplog):
    found = mail_settings(url)
    names = ("EMAIL_PORT", "EMAIL_USE_TLS", "EMAIL_USE_SSL")
    assert tuple(found.get(name, False) for name in names) == expected
    assert ("Write smtp+tls://" in caplog.text) == (url == "smtps://host:587")


BREAK, SENDER = "asked for a break", "refuses this sender"
SERVERS_FAULTS = {
    "554 5.7.1 <r0@example.org>: Relay access denied": SENDER,
    "454 4.7.1 <r0@example.org>: Relay access denied": SENDER,
    "550 relay not permitted": SENDER,
    "553 5.7.1 <us@example.org>: Sender address rejected: not owned by user us": SENDER,
    "550 5.1.0 <us@example.org>: Sender address rejected: User unknown": SENDER,
    "553 5.1.8 Domain not found": SENDER,
    "504 5.5.2 <box>: Helo command rejected: need fully-qualified hostname": SENDER,
    "554 5.7.1 Service unavailable; 5.1.1.9 is on a block list": SENDER,
    "530 5.7.0 Not signed in": "refuses the user name or password",
    "530 5.7.0 Must issue a STARTTLS command first": "encryption is not accepted",
    "550 5.4.5 That is all for today": BREAK,
    "550 Hourly sending limit reached": BREAK,
}


def test_a_fault_of_the_server_pauses_the_outbox_and_costs_no_mail(office, conference):
    office.start()
    office.invite(1)
    for reply, reason in SERVERS_FAULTS.items():
        office.server.answers = {"r0@example.org": reply}
        MailServer.objects.all().delete()
        outbox.deliver_due()
        assert Mail.objects.exclude(due_at=None).filter(attempts=0).exists(), reply
        assert reason in outbox.stoppage(conference), reply
        assert MailServer.objects.get().error == f"The mail server said: {reply}"


def test_invitations_outlast_a_daily_quota(office, chair):
    office.server.a_day = 2
    office.start()
    office.invite(4)
    office.wait(240, step=300)
    assert "2 sent, 2 waiting, 0 failed" in chair.get(PAGE).text
    assert "Mail is not going out" in chair.get("/c/ex/chair/papers/").text
    assert office.server.refusals <= 16
    office.server.a_day = 4
    office.wait(20, step=300)
    assert len({to for _, to in office.server.taken}) == 4


def test_only_a_fault_of_the_address_is_final_at_once(office, conference):
    replies = [
        "550 5.1.1 <r0@example.org>: Recipient address rejected: User unknown in relay table",
        "550 No such user sender@relay.example.org",
        "552 5.2.2 The mailbox is over its daily quota",
        "550 5.4.1 Recipient address rejected: Access denied",
        "250 OK",
    ]
    office.server.answers = {f"r{n}@example.org": reply for n, reply in enumerate(replies)}
    office.start()
    office.invite(5)
    office.wait(1, step=30)
    failed = Mail.objects.filter(due_at=None, sent_at=None, attempts=1)
    assert sorted(failed.values_list("person__source_id", flat=True)) == ["0", "1", "2"]
    assert (len(office.server.taken), outbox.stoppage(conference)) == (1, "")


def test_no_mail_is_given_up_while_the_server_takes_none(office):
    office.server.answers = {"r0@example.org": "554 Nein"}
    office.start()
    office.invite(1)
    office.wait(480, step=3600)
    assert Mail.objects.get().attempts > 6
    office.server.answers = {}
    office.wait(120, step=3600)
    assert len(office.server.taken) == 1


def test_a_mistyped_sender_fails_no_mail(office, chair, settings):
    settings.DEFAULT_FROM_EMAIL = "Chairs, PLDI <pc@example.org>"
    office.start()
    office.invite(2)
    office.wait(1, step=60)
    assert "0 sent, 2 waiting, 0 failed" in (page := chair.get(PAGE).text)
    assert SENDER in page
    assert "CONFMATCH_EMAIL_FROM must be one address" in MailServer.objects.get().error


@pytest.mark.parametrize(
    ("machine", "public", "expected"),
    [
        ("3f9c2ab7d001", "https://pc.example.org", "pc.example.org"),
        ("3f9c2ab7d001", "http://127.0.0.1:8000", "[127.0.0.1]"),
        ("box.example.net", "https://pc.example.org", "box.example.net"),
    ],
)
def test_mail_goes_out_under_a_full_host_name(
    office, settings, monkeypatch, machine, public, expected
):
    monkeypatch.setitem(vars(DNS_NAME), "_fqdn", machine)
    settings.MAIL_DOMAIN = mail_domain(public)
    office.start()
    office.invite(1)
    outbox.deliver_due()
    assert office.server.sessions[0].host_name == expected
    assert f"@{expected}>".encode() in office.server.text
    assert b"From: confmatch@[127.0.0.1]" in office.server.text


def test_mail_outlasts_a_server_that_is_down(office, chair):
    office.invite(2)
    office.wait(180, step=600)
    assert "does not answer" in chair.get("/c/ex/chair/papers/").text
    office.start()
    office.wait(1)
    assert len(office.server.taken) == 2


def test_one_mailbox_holds_up_no_other_and_fails_in_the_end(office, chair):
    office.server.answers = {"r0@example.org": "452 Full", "r1@example.org": "550 Unknown"}
    office.start()
    office.invite(4)
    office.wait(1)
    assert "2 sent, 1 waiting, 1 failed" in chair.get("/c/ex/chair/bidding/").text
    assert "The mail server said: 550 Unknown" in chair.get(PAGE).text
    office.wait(120, step=120)
    assert "2 sent, 0 waiting, 2 failed" in chair.get(PAGE).text
    office.server.answers = {}
    chair.post("/c/ex/chair/bidding/mail/", {"retry": ""})
    office.wait(1)
    assert len(office.server.taken) == 4


@pytest.mark.parametrize(
    "url",
    ["smtp://ana:s3cret", "smpt://a:s3cret@host", "smtp://a:s3cret?x=1@h", "smtp://a:s3cret@"],
)
def test_a_malformed_url_is_refused_without_its_password(url):
    with pytest.raises(ImproperlyConfigured, match="must have the form") as refusal:
        mail_settings(url)
    assert "s3cret" not in str(refusal.value)
    assert refusal.value.__context__ is None


@pytest.mark.parametrize(
    "url", ["smtp://a%40b:c%2Fd@host:25", "postgres://host:5432/db?user=a@b", "redis://host:1/0"]
)
def test_a_url_that_is_in_order_stays_as_it_is(url):
    assert with_password_quoted(url) == url
