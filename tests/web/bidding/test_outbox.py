"""The outbox against a real SMTP server that is having a bad day."""

import ssl
from datetime import timedelta
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from assignments.models import Mail, Person, Worker
from assignments.services.common import links, outbox
from confmatch.environment import mail_settings, with_password_quoted
from tests.live.server import free_port
from tests.web.api import Api

PAGE = "/c/ex/chair/outbox/"
pytestmark = pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")


class Postmaster:
    def __init__(self):
        self.taken, self.sessions, self.refusals, self.logins = [], [], 0, 0
        self.a_minute = self.a_connection = 10**6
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


def unknown_certificate(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=mail")
    valid = timezone.now(), timezone.now() + timedelta(days=1)
    signed = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid).sign(
        key, hashes.SHA256()
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(secret + signed.public_bytes(pem))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context


def test_a_bad_certificate_fails_no_mail(office, chair, tmp_path):
    office.start(tls_context=unknown_certificate(tmp_path / "mail.pem"))
    office.use("smtp+tls://{}")
    office.invite(3)
    office.wait(1)
    page = chair.get(PAGE).text
    assert "certificate or encryption is not accepted" in page
    assert "0 sent, 3 waiting, 0 failed" in page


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
    "url", ["smtp://ana:s3cret", "smpt://a:s3cret@host", "smtp://a:s3cret?x=1@h"]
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
