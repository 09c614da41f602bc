#!/usr/bin/python3
"""A Saltmill plugin for the made-up Acme hash.

A value is "acme1$" + salt + "$" + hex(HMAC-SHA-256(pepper, salt + password)).
It needs Debian's python3-grpcio and python3-protobuf.
"""

import base64
import hmac
import os
import re
import secrets
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

import grpc
from google.protobuf import descriptor_pb2, message_factory

FORMAT = re.compile(rb"acme1\$([A-Z2-7]{16})\$[0-9a-f]{64}")
MALFORMED = 1  # Error.Code

Reply = dict[str, Any]


class Acme:
    """The encoder: one method for each of the protocol's."""

    pepper = b""

    def configure(self, request: Any) -> Reply:
        for option in request.options:
            if option.key != "pepper":
                return {"error": {"message": f"unknown option {option.key}"}}
            self.pepper = option.value
        return {}

    def encode(self, request: Any) -> Reply:
        salt = base64.b32encode(secrets.token_bytes(10))
        return {"encoded": self.hash(salt, request.password)}

    def matches(self, request: Any) -> Reply:
        parts = FORMAT.fullmatch(request.encoded)
        if parts is None:
            message = "it is not acme1$salt$digest"
            return {"error": {"code": MALFORMED, "message": message}}
        computed = self.hash(parts[1], request.password)
        return {"matches": hmac.compare_digest(computed, request.encoded)}

    def needs_upgrade(self, request: Any) -> Reply:
        return {"needs_upgrade": False}  # the format has no cost to raise

    def hash(self, salt: bytes, password: bytes) -> bytes:
        digest = hmac.digest(self.pepper, salt + password, "sha256")
        return b"acme1$%s$%s" % (salt, digest.hex().encode())


# The rest serves any encoder. It declares the fields of sdk/*.proto that it
# uses, numbered from 1, so as to be one file that a sha256 pin covers whole.
# A larger plugin would generate its messages with protoc.
MESSAGES = {
    "Empty": "",
    "Health": "int32 status",
    "Error": "int32 code, string message",
    "Option": "string key, bytes value",
    "ConfigureRequest": "repeated Option options",
    "ConfigureResponse": "Error error",
    "EncodeRequest": "bytes password",
    "EncodeResponse": "Error error, bytes encoded",
    "MatchesRequest": "bytes password, bytes encoded",
    "MatchesResponse": "Error error, bool matches",
    "NeedsUpgradeRequest": "bytes encoded",
    "NeedsUpgradeResponse": "Error error, bool needs_upgrade",
}


def message_classes() -> dict[str, Any]:
    file = descriptor_pb2.FileDescriptorProto(name="plugin", syntax="proto3")
    for name, fields in MESSAGES.items():
        message = file.message_type.add(name=name)
        for number, text in enumerate(filter(None, fields.split(",")), 1):
            *repeated, kind, field_name = text.split()
            field = message.field.add(name=field_name, number=number)
            if repeated:
                field.label = field.LABEL_REPEATED
            if kind in MESSAGES:
                field.type, field.type_name = field.TYPE_MESSAGE, "." + kind
            else:
                field.type = getattr(field, "TYPE_" + kind.upper())
    return dict(message_factory.GetMessages([file]))


def serve(encoder: Acme) -> None:
    if os.environ.get("SALTMILL_PLUGIN") != "encoder":
        sys.exit("This is a Saltmill plugin: name it in encoders.toml.")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    classes = message_classes()
    stop = threading.Event()

    def method(call: Callable[[Any], Reply], takes: str, gives: str) -> Any:
        return grpc.unary_unary_rpc_method_handler(
            lambda request, _: classes[gives](**call(request)),
            classes[takes].FromString,
            classes[gives].SerializeToString,
        )

    def shutdown(_: Any) -> Reply:
        stop.set()
        return {}

    def exit_with_host() -> None:
        while os.read(0, 1):
            pass
        stop.set()

    calls = {
        "Configure": encoder.configure,
        "Encode": encoder.encode,
        "Matches": encoder.matches,
        "NeedsUpgrade": encoder.needs_upgrade,
    }
    services = {
        "saltmill.encoder.v1.Encoder": {
            name: method(call, name + "Request", name + "Response")
            for name, call in calls.items()
        },
        "grpc.health.v1.Health": {
            "Check": method(lambda _: {"status": 1}, "Empty", "Health"),
        },
        "plugin.GRPCController": {
            "Shutdown": method(shutdown, "Empty", "Empty"),
        },
    }
    # The host sends up to one hash and one other call for each core.
    server = grpc.server(
        ThreadPoolExecutor(2 * int(os.environ["GOMAXPROCS"])),
        [grpc.method_handlers_generic_handler(*s) for s in services.items()],
    )
    path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "socket")
    server.add_insecure_port("unix:" + path)
    server.start()
    threading.Thread(target=exit_with_host, daemon=True).start()
    print(f"1|1|unix|{path}|grpc", flush=True)
    stop.wait()
    server.stop(0.1).wait()


if __name__ == "__main__":
    serve(Acme())
