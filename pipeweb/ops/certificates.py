"""The certificates that a site makes for itself: a root for devices to trust, one issuer, and the server's own.

Android appears to ignore the limits that a root sets on itself. So the root signs one issuer, which can vouch only for
local addresses, and the root's key is never stored.
"""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from ipaddress import ip_address, ip_network
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from django.conf import settings
from django.utils import timezone

from pipeweb.ops.files import replacing
from pipeweb.site.addresses import Interface, Listening

_PRIVATE_NETWORKS = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "127.0.0.0/8", "::1", "fc00::/7")
# By IP version: a laptop's own network counts only up to this size.
_SHORTEST_PREFIX = {4: 16, 6: 64}
_LOCAL_NAMES = (x509.DNSName("localhost"), x509.IPAddress(ip_address("127.0.0.1")), x509.IPAddress(ip_address("::1")))
_MOST_NAMES = 20
_ISSUER_LIFE = timedelta(days=20 * 365)
# Apple's devices refuse a server's certificate that lasts over 825 days.
_SERVER_LIFE = timedelta(days=800)
_RENEW_BEFORE = timedelta(days=30)
_PEM = serialization.Encoding.PEM


def root_path() -> Path:
    return Path(settings.DATA_DIR) / "certificate.pem"


def server_path() -> Path:
    return Path(settings.DATA_DIR) / "https-server.pem"


@dataclass(frozen=True)
class _Holder:
    """A key with its certificate, followed by the certificates above that one."""

    key: ec.EllipticCurvePrivateKey
    chain: list[x509.Certificate]

    @classmethod
    def load(cls, path: Path) -> "_Holder | None":
        try:
            text = path.read_bytes()
            key, chain = serialization.load_pem_private_key(text, None), x509.load_pem_x509_certificates(text)
        except (FileNotFoundError, ValueError):
            return None
        return cls(key, chain) if isinstance(key, ec.EllipticCurvePrivateKey) else None

    def save(self, path: Path) -> None:
        key = self.key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        _write(path, key + b"".join(each.public_bytes(_PEM) for each in self.chain))

    @property
    def is_current(self) -> bool:
        certificate = self.chain[0]
        return certificate.not_valid_before_utc <= timezone.now() < certificate.not_valid_after_utc - _RENEW_BEFORE

    @property
    def limits(self) -> list[x509.GeneralName]:
        return self.chain[0].extensions.get_extension_for_class(x509.NameConstraints).value.permitted_subtrees or []

    def may_name(self, interface: Interface) -> bool:
        return any(
            isinstance(limit, x509.IPAddress) and interface.ip in ip_network(limit.value) for limit in self.limits
        )


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as unfinished:
        unfinished.write_bytes(content)


def _certify(
    title: str, signer: _Holder | None, life: timedelta, *, below: int | None, names: x509.ExtensionType
) -> _Holder:
    """`below` is how many issuers may follow this one, or None for a server. With no `signer` it signs itself."""
    key = ec.generate_private_key(ec.SECP256R1())
    signing_key, above = (signer.key, signer.chain) if signer else (key, [])
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, title)])
    issues = below is not None
    usage = x509.KeyUsage(
        digital_signature=not issues,
        key_cert_sign=issues,
        crl_sign=issues,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    certificate = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(above[0].subject if above else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        # A tablet's clock may be behind.
        .not_valid_before(timezone.now() - timedelta(days=2))
        .not_valid_after(timezone.now() + life)
        .add_extension(x509.BasicConstraints(ca=issues, path_length=below), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(names, critical=issues)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signing_key.public_key()), critical=False)
    )
    if signer:
        purpose = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])
        certificate = certificate.add_extension(purpose, critical=False)
    return _Holder(key, [certificate.sign(signing_key, hashes.SHA256()), *above])


def _new_issuer(interfaces: Sequence[Interface], earlier: Iterable[x509.GeneralName]) -> _Holder:
    own = [f"{each.ip}/{max(each.network.prefixlen, _SHORTEST_PREFIX[each.version])}" for each in interfaces]
    networks = (x509.IPAddress(ip_network(each, strict=False)) for each in (*_PRIVATE_NETWORKS, *own))
    # Limits on addresses alone would leave every host name allowed.
    limits = dict.fromkeys([x509.DNSName("localhost"), *networks, *earlier])
    names = x509.NameConstraints(permitted_subtrees=list(limits), excluded_subtrees=None)
    title = f"Pipeweb {secrets.token_hex(4)}"
    root = _certify(title, None, _ISSUER_LIFE, below=1, names=names)
    return _certify(f"{title} issuer", root, _ISSUER_LIFE, below=0, names=names)


def _names(certificate: x509.Certificate) -> list[x509.GeneralName]:
    found = (each.value for each in certificate.extensions if isinstance(each.value, x509.SubjectAlternativeName))
    return list(next(found, ()))


def keep_current(listening: Listening) -> None:
    """Changes as little as it can: a new server certificate brings browsers' warnings back, and a new root must be
    trusted again. So a VPN or a container that starts during a lab changes nothing."""
    needed = listening.interfaces(with_virtual=False)
    issuer_path = settings.DATA_DIR / "https-issuer.pem"
    issuer, server = _Holder.load(issuer_path), _Holder.load(server_path())
    if not (issuer and issuer.is_current and all(map(issuer.may_name, needed))):
        issuer = _new_issuer(needed, issuer.limits if issuer else [])
        issuer.save(issuer_path)
    root = issuer.chain[-1].public_bytes(_PEM)
    if not root_path().exists() or root_path().read_bytes() != root:
        _write(root_path(), root)
    named = _names(server.chain[0]) if server and server.chain[1:] == issuer.chain else []
    if server and named and server.is_current and all(x509.IPAddress(each.ip) in named for each in needed):
        return
    present = (x509.IPAddress(each.ip) for each in listening.interfaces() if issuer.may_name(each))
    names = x509.SubjectAlternativeName(list(dict.fromkeys([*_LOCAL_NAMES, *present, *named[:_MOST_NAMES]])))
    _certify("Pipeweb", issuer, _SERVER_LIFE, below=None, names=names).save(server_path())


def root_fingerprint() -> str:
    return x509.load_pem_x509_certificate(root_path().read_bytes()).fingerprint(hashes.SHA256()).hex(":").upper()


def host_name_in(path: Path, interfaces: Sequence[Interface]) -> str:
    """The name by which devices must come for the user's certificate to hold, or "" if an address will do."""
    names = _names(x509.load_pem_x509_certificates(path.read_bytes())[0])
    if any(x509.IPAddress(each.ip) in names for each in interfaces):
        return ""
    hosts = (name.value for name in names if isinstance(name, x509.DNSName))
    return next((host for host in hosts if "*" not in host and host != "localhost"), "")
