"""Check a value in one of Spring Security's formats with hashlib alone.

Usage: verify.py ID VALUE < password. Exits 0 on a match, 3 on a mismatch.
"""

import hashlib
import sys
from base64 import b64decode

PBKDF2 = {
    "pbkdf2": ("sha1", 185_000, 8),
    "pbkdf2@SpringSecurity_v5_8": ("sha256", 310_000, 16),
}
DIGESTS = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256"}


def scrypt(password: bytes, value: str) -> bool:
    _, packed, salt, key = value.split("$")
    log_n, r, p = bytes.fromhex(packed.zfill(6))
    return b64decode(key) == hashlib.scrypt(
        password, salt=b64decode(salt), n=2**log_n, r=r, p=p,
        dklen=32, maxmem=2**27)


def pbkdf2(password: bytes, value: str, encoder_id: str) -> bool:
    name, iterations, salt_length = PBKDF2[encoder_id]
    both = bytes.fromhex(value)
    return both[salt_length:] == hashlib.pbkdf2_hmac(
        name, password, both[:salt_length], iterations, 32)


def standard(password: bytes, value: str) -> bool:
    both = bytes.fromhex(value)
    result = both[:8] + password
    for _ in range(1024):
        result = hashlib.sha256(result).digest()
    return result == both[8:]


def digest(password: bytes, value: str, name: str) -> bool:
    salt, brace, expected = value.partition("}")
    salted = password + (salt + brace).encode()
    return hashlib.new(name, salted).hexdigest() == expected


def ldap(password: bytes, value: str) -> bool:
    both = b64decode(value.removeprefix("{SSHA}"), validate=True)
    return hashlib.sha1(password + both[20:]).digest() == both[:20]


def matches(encoder_id: str, value: str, password: bytes) -> bool:
    if encoder_id.startswith("scrypt"):
        return scrypt(password, value)
    if encoder_id in PBKDF2:
        return pbkdf2(password, value, encoder_id)
    if encoder_id == "sha256":
        return standard(password, value)
    if encoder_id == "ldap":
        return ldap(password, value)
    if encoder_id == "noop":
        return password == value.encode()
    return digest(password, value, DIGESTS[encoder_id])


if __name__ == "__main__":
    matched = matches(sys.argv[1], sys.argv[2], sys.stdin.buffer.read())
    sys.exit(0 if matched else 3)
