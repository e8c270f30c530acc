"""The operator's keys: Ed25519, ECDSA or RSA, as OpenSSL or OpenSSH saves them."""

import base64
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa

from assetrisk.common.errors import InputError

PrivateKey = ed25519.Ed25519PrivateKey | ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey
PublicKey = ed25519.Ed25519PublicKey | ec.EllipticCurvePublicKey | rsa.RSAPublicKey

_LEAST_RSA_BITS = 2048
_CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)
_KINDS = f"Use Ed25519, ECDSA on P-256, P-384 or P-521, or RSA of {_LEAST_RSA_BITS} bits or more."
_PEM_BLOCK = re.compile(rb"-----BEGIN ([A-Z ]+)-----.*?-----END \1-----", re.DOTALL)
# Anywhere in a line, so that authorized_keys and allowed_signers files can be given as they are.
_OPENSSH_KEY = re.compile(rb"^(?!\s*#)(?:.*?\s)??((?:ssh|ecdsa|sk)-\S+ AAAA\S+)", re.MULTILINE)


def read_private_key(path: Path, passphrase: Callable[[], str]) -> PrivateKey:
    """`passphrase` is called only if the key is encrypted."""
    content = _read(path)
    if b"PRIVATE KEY-----" not in content:
        is_public = _PEM_BLOCK.search(content) or _OPENSSH_KEY.search(content)
        cause = "it is a public key, and signing needs the private one" if is_public else "it holds no private key"
        raise InputError(f"{path}: {cause}. Give one in PEM or OpenSSH form.")
    is_openssh = b"OPENSSH PRIVATE KEY" in content
    load = serialization.load_ssh_private_key if is_openssh else serialization.load_pem_private_key
    is_encrypted = False
    try:
        try:
            key = load(content, None)
        except TypeError:
            is_encrypted = True
            key = load(content, passphrase().encode())
    except InputError:
        raise
    except (ValueError, TypeError):
        cause = "the passphrase is wrong, or the key is damaged" if is_encrypted else "the key is damaged"
        raise InputError(f"{path}: {cause}.") from None
    except UnsupportedAlgorithm:
        raise InputError(f"{path}: this kind of key cannot be used. {_KINDS}") from None
    _check_kind(key.public_key(), path)
    assert isinstance(key, PrivateKey)
    return key


def read_public_keys(path: Path) -> list[PublicKey]:
    """Any number of PEM keys, X.509 certificates and OpenSSH lines. Of a certificate, only the key is read."""
    content = _read(path)
    if b"PRIVATE KEY-----" in content:
        raise InputError(f"{path}: it is a private key. Give the public one, and keep this one to yourself.")
    try:
        keys: list[Any] = [serialization.load_ssh_public_key(line) for line in _OPENSSH_KEY.findall(content)]
        for block in _PEM_BLOCK.finditer(content):
            if block[1] == b"CERTIFICATE":
                keys.append(x509.load_pem_x509_certificate(block[0]).public_key())
            else:
                keys.append(serialization.load_pem_public_key(block[0]))
    except (ValueError, UnsupportedAlgorithm):
        raise InputError(f"{path}: a key in it is damaged, or of a kind that cannot be used. {_KINDS}") from None
    if not keys:
        raise InputError(f"{path}: it holds no public key. Give one in PEM or OpenSSH form, or a certificate.")
    return [_check_kind(key, path) for key in keys]


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: the key cannot be read: {error.strerror}.") from None


def _check_kind(key: Any, place: Path | str) -> PublicKey:
    is_usable = (
        isinstance(key, ed25519.Ed25519PublicKey)
        or (isinstance(key, ec.EllipticCurvePublicKey) and isinstance(key.curve, _CURVES))
        or (isinstance(key, rsa.RSAPublicKey) and key.key_size >= _LEAST_RSA_BITS)
    )
    if not is_usable:
        raise InputError(f"{place}: this kind of key cannot be used. {_KINDS}")
    return key


def as_pem(key: PublicKey) -> str:
    return key.public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo).decode()


def from_pem(text: str) -> PublicKey:
    """Raises ValueError if it is no usable key."""
    try:
        return _check_kind(serialization.load_pem_public_key(text.encode()), "public_key")
    except UnsupportedAlgorithm as error:
        raise ValueError(error) from None


def fingerprint(key: PublicKey) -> str:
    """As `ssh-keygen -l` prints it."""
    line = key.public_bytes(serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH)
    digest = hashlib.sha256(base64.b64decode(line.split()[1])).digest()
    return "SHA256:" + base64.b64encode(digest).decode().rstrip("=")


def _scheme(key: PublicKey) -> tuple[Any, ...]:
    """What `openssl` does by default with each kind of key, so that it can check a signature with no options."""
    if isinstance(key, rsa.RSAPublicKey):
        return padding.PKCS1v15(), hashes.SHA256()
    if isinstance(key, ec.EllipticCurvePublicKey):
        return (ec.ECDSA(hashes.SHA256()),)
    return ()


def signature_of(content: bytes, key: PrivateKey) -> bytes:
    return key.sign(content, *_scheme(key.public_key()))


def is_signature_of(signature: bytes, content: bytes, key: PublicKey) -> bool:
    try:
        key.verify(signature, content, *_scheme(key))
    except InvalidSignature:
        return False
    return True
