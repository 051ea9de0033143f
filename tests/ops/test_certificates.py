import ssl
from contextlib import ExitStack, suppress
from datetime import timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from django.core.management import CommandError

from pipeweb.ops import certificates
from pipeweb.ops.http_server import CertificateFiles
from pipeweb.ops.ports import open_ports
from pipeweb.site.addresses import Listening
from tests.accounts.visitors import let_pass

EVERYWHERE = Listening("0.0.0.0", 8000, https_port=8443)


@pytest.fixture(autouse=True)
def data_folder(settings, tmp_path, adapters):
    settings.DATA_DIR = tmp_path
    adapters["wlan0"] = "192.168.1.7/24"
    certificates.keep_current(EVERYWHERE)


def is_believed(host, path=None):
    """Whether OpenSSL, trusting certificate.pem alone, accepts the server as `host`."""
    path = path or certificates.server_path()
    trusting = ssl.create_default_context(cafile=certificates.root_path())
    trusting.verify_flags |= ssl.VERIFY_X509_STRICT
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = trusting.wrap_bio(down, up, server_hostname=host)
    server = CertificateFiles(path, path).load().wrap_bio(up, down, server_side=True)
    try:
        for side in (client, server):
            with suppress(ssl.SSLWantReadError):
                side.do_handshake()
        client.do_handshake()
    except ssl.SSLCertVerificationError:
        return False
    return True


def renewed():
    """Whether the root, and the server's certificate, have to change."""
    paths = (certificates.root_path(), certificates.server_path())
    before = [path.read_bytes() for path in paths]
    certificates.keep_current(EVERYWHERE)
    return tuple(path.read_bytes() != old for path, old in zip(paths, before, strict=True))


def test_it_names_this_machine_only():
    hosts = ("192.168.1.7", "localhost", "127.0.0.1", "192.168.1.8")
    assert list(map(is_believed, hosts)) == [True, True, True, False]


@pytest.mark.parametrize(
    ("host", "believed"), [("10.1.1.1", True), ("example.com", False), ("8.8.8.8", False), ("2001:4860::8888", False)]
)
def test_a_stolen_data_folder_cannot_vouch_for_a_public_site(tmp_path, host, believed):
    name = x509.DNSName(host) if host[-1].isalpha() else x509.IPAddress(ip_address(host))
    issuer = certificates._Holder.load(tmp_path / "https-issuer.pem")
    forged = certificates._certify(
        "Forged", issuer, timedelta(1), below=None, names=x509.SubjectAlternativeName([name])
    )
    forged.save(tmp_path / "forged")
    assert is_believed(host, tmp_path / "forged") is believed
    # Android would not enforce a limit that only the root states.
    assert issuer.chain[0].extensions.get_extension_for_class(x509.NameConstraints).critical


def test_the_roots_key_is_not_stored(tmp_path):
    root = x509.load_pem_x509_certificate(certificates.root_path().read_bytes())
    with_keys = [path for path in tmp_path.iterdir() if b"PRIVATE KEY" in path.read_bytes()]
    assert [path.stat().st_mode & 0o077 for path in with_keys] == [0, 0]
    assert root.public_key() not in [load_pem_private_key(path.read_bytes(), None).public_key() for path in with_keys]


def test_only_a_new_address_changes_it(adapters):
    adapters |= {"docker0": "172.17.0.1/16", "utun3": "203.0.113.9/32"}
    assert renewed() == (False, False)
    adapters["wlan0"] = "10.4.0.9/16"
    assert (renewed(), is_believed("10.4.0.9")) == ((False, True), True)
    adapters["wlan0"] = "192.168.1.7/24"
    assert renewed() == (False, False)


def test_a_campus_with_public_addresses_needs_one_new_root(adapters):
    adapters["wlan0"] = "198.51.100.7/24"
    assert (renewed(), is_believed("198.51.100.7")) == ((True, True), True)
    adapters["wlan0"] = "198.51.100.99/24"
    assert (renewed(), is_believed("198.51.100.99")) == ((False, True), True)


def test_it_is_fit_for_an_ipad():
    made = x509.load_pem_x509_certificate(certificates.server_path().read_bytes())
    assert made.not_valid_after_utc - made.not_valid_before_utc <= timedelta(days=825)
    assert x509.ExtendedKeyUsageOID.SERVER_AUTH in made.extensions.get_extension_for_class(x509.ExtendedKeyUsage).value


def test_it_is_renewed_before_it_ends(monkeypatch):
    let_pass(monkeypatch, days=790)
    assert renewed() == (False, True)


@pytest.mark.parametrize("name", ["certificate.pem", "https-issuer.pem", "https-server.pem"])
def test_a_damaged_file_is_made_again(tmp_path, name):
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:100])
    certificates.keep_current(EVERYWHERE)
    assert is_believed("192.168.1.7")


def listening_with(**options):
    usual = {"host": "0.0.0.0", "port": 0, "https_port": 0, "certificate": None, "key": None, "plain_http": False}
    with ExitStack() as stack:
        return open_ports(usual | options, stack).listening


def test_https_is_served_when_others_can_connect_and_no_address_is_set(settings):
    cases = [{}, {"host": "::"}, {"host": "127.0.0.1"}, {"host": "[::1]"}, {"plain_http": True}]
    assert [listening_with(**case).makes_certificate for case in cases] == [True, True, False, False, False]
    settings.SITE_URL = "https://pipes.example.edu"
    assert listening_with().https_port is None


def test_cards_carry_the_name_in_the_users_own_certificate(tmp_path):
    names = x509.SubjectAlternativeName([x509.DNSName("*.example.edu"), x509.DNSName("lab.example.edu")])
    certificates._certify("Own", None, timedelta(1), below=None, names=names).save(own := tmp_path / "own.pem")
    listening = listening_with(certificate=own, key=own)
    assert listening.network_urls() == [f"https://lab.example.edu:{listening.https_port}"]


@pytest.mark.parametrize(
    ("certificate", "key", "cause"),
    [
        ("https-server.pem", None, "Give both"),
        ("https-server.pem", "missing", "Cannot read .*missing"),
        ("https-server.pem", "https-issuer.pem", "do not belong together"),
        ("https-server.pem", "certificate.pem", "must be PEM"),
    ],
)
def test_an_unusable_certificate_is_refused_with_the_cause(tmp_path, certificate, key, cause):
    with pytest.raises(CommandError, match=cause):
        listening_with(certificate=tmp_path / certificate, key=key and tmp_path / key)


def test_an_own_certificate_may_have_no_alternative_names(tmp_path):
    unrelated = x509.OCSPNoCheck()
    certificates._certify("Own", None, timedelta(1), below=None, names=unrelated).save(own := tmp_path / "own.pem")
    assert certificates.host_name_in(own, []) == ""
