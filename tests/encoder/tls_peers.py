"""Real TLS peers that talk through memory: OpenSSL, and GnuTLS for the 3DES that Debian's lacks."""
import ctypes as c
import random
from contextlib import contextmanager

POINTER = c.c_void_p
VERSIONS = {"1.0": 0x301, "1.1": 0x302, "1.2": 0x303, "1.3": 0x304}
NO_EXTENDED_MASTER, ALLOW_NO_KEY_SHARE, NO_TICKET = 1, 1 << 10, 1 << 14
NO_ENCRYPT_THEN_MAC = 1 << 19
IDENTITY, PSK = "card-001010123456789", bytes(range(0x40, 0x50))


class Library:
    """Passes every number as a whole word, and gives results as C longs."""

    def __init__(self, name: str):
        self.library = c.CDLL(name)

    def __getattr__(self, name: str):
        function = getattr(self.library, name)
        function.restype = c.c_long
        return lambda *words: function(*(c.c_long(it) if isinstance(it, int) else it
                                         for it in words))


SSL = Library("libssl.so.3")


def as_int(result: int) -> int:
    return c.c_int(result).value


@contextmanager
def seeded(seed: int):
    """Makes OpenSSL's randoms repeat from run to run."""
    generator = random.Random(seed)

    @c.CFUNCTYPE(c.c_int, POINTER, c.c_int)
    def fill(place, size):
        c.memmove(place, generator.randbytes(size), size)
        return 1

    address = c.cast(fill, POINTER).value
    method = (POINTER * 6)(None, address, None, None, address, None)
    SSL.RAND_set_rand_method(method)
    try:
        yield
    finally:
        SSL.RAND_set_rand_method(None)


class OpenSsl:
    """One end. `connect` starts a connection, which resumes the last one if asked."""

    def __init__(self, is_server: bool, version: str, suite: str, options: int = 0,
                 psk: bytes = PSK, identity: str = IDENTITY, fragment: int = 0, groups: str = ""):
        self.is_server, self.log, self.ssl = is_server, "", None
        self.context = context = SSL.SSL_CTX_new(SSL.TLS_method())
        SSL.SSL_CTX_set_security_level(context, 0)
        for bound in 123, 124:
            SSL.SSL_CTX_ctrl(context, bound, VERSIONS[version], None)
        choose = SSL.SSL_CTX_set_ciphersuites if version == "1.3" else SSL.SSL_CTX_set_cipher_list
        assert as_int(choose(context, suite.encode())) == 1, suite
        SSL.SSL_CTX_set_options(context, options)
        SSL.SSL_CTX_ctrl(context, 118, 1, None)  # picks the DH parameters by itself
        if fragment and not is_server:
            SSL.SSL_CTX_set_tlsext_max_fragment_length(context, fragment)
        if groups:
            SSL.SSL_CTX_ctrl(context, 92, 0, groups.encode())

        def give(place):
            c.memmove(place, psk, len(psk))
            return len(psk)

        @c.CFUNCTYPE(c.c_uint, POINTER, POINTER, POINTER, c.c_uint, POINTER, c.c_uint)
        def as_client(ssl, hint, name, room, key, key_room):
            c.memmove(name, identity.encode() + b"\0", len(identity) + 1)
            return give(key)

        @c.CFUNCTYPE(c.c_uint, POINTER, c.c_char_p, POINTER, c.c_uint)
        def as_server(ssl, name, key, room):
            return give(key) if name == identity.encode() else 0

        @c.CFUNCTYPE(None, POINTER, c.c_char_p)
        def log(ssl, line):
            self.log += line.decode() + "\n"

        self.callbacks = as_client, as_server, log
        SSL.SSL_CTX_set_psk_client_callback(context, as_client)
        SSL.SSL_CTX_set_psk_server_callback(context, as_server)
        SSL.SSL_CTX_set_keylog_callback(context, log)

    def connect(self, resumes: bool = False) -> None:
        session = SSL.SSL_get1_session(self.ssl) if resumes and not self.is_server else 0
        self.ssl = SSL.SSL_new(self.context)
        self.input, self.output = (SSL.BIO_new(SSL.BIO_s_mem()) for _ in range(2))
        SSL.SSL_set_bio(self.ssl, self.input, self.output)
        (SSL.SSL_set_accept_state if self.is_server else SSL.SSL_set_connect_state)(self.ssl)
        if session:
            SSL.SSL_set_session(self.ssl, session)

    def _drain(self) -> bytes:
        room = c.create_string_buffer(1 << 21)
        size = as_int(SSL.BIO_read(self.output, room, len(room)))
        return room.raw[:max(size, 0)]

    def take(self, data: bytes) -> bytes:
        """Reads all that came, and returns what it has to say to that."""
        SSL.BIO_write(self.input, data, len(data))
        while as_int(SSL.SSL_read(self.ssl, c.create_string_buffer(16384), 16384)) > 0:
            pass
        SSL.ERR_clear_error()
        return self._drain()

    def write(self, data: bytes) -> bytes:
        assert as_int(SSL.SSL_write(self.ssl, data, len(data))) == len(data)
        return self._drain()

    def act(self, function: str, *words: int) -> bytes:
        getattr(SSL, function)(self.ssl, *words)
        return self.take(b"")

    def close(self) -> bytes:
        SSL.SSL_shutdown(self.ssl)
        return self._drain()


class GnuTls:
    """The same for a priority string."""

    def __init__(self, is_server: bool, priorities: str):
        self.tls, self.is_server, self.priorities = Library(
            "libgnutls.so.30"), is_server, priorities

    def connect(self, resumes: bool = False) -> None:
        class Datum(c.Structure):
            _fields_ = [("data", POINTER), ("size", c.c_uint)]

        tls, session, keys = self.tls, POINTER(), POINTER()
        self.input, self.output, self.is_ready = b"", b"", False

        @c.CFUNCTYPE(c.c_ssize_t, POINTER, POINTER, c.c_size_t)
        def push(_, place, size):
            self.output += c.string_at(place, size)
            return size

        @c.CFUNCTYPE(c.c_ssize_t, POINTER, POINTER, c.c_size_t)
        def pull(_, place, size):
            piece, self.input = self.input[:size], self.input[size:]
            c.memmove(place, piece, len(piece))
            tls.gnutls_transport_set_errno(session, 11)
            return len(piece) or -1

        @c.CFUNCTYPE(c.c_int, POINTER, c.c_char_p, c.POINTER(Datum))
        def find(_, name, key):
            key[0] = Datum(Library("libc.so.6").strdup(PSK), len(PSK))
            return 0

        self.callbacks, self.session = (push, pull, find), session
        tls.gnutls_init(c.byref(session), (1 if self.is_server else 2) | 8)
        assert as_int(tls.gnutls_priority_set_direct(session, self.priorities.encode(), None)) == 0
        if self.is_server:
            tls.gnutls_psk_allocate_server_credentials(c.byref(keys))
            tls.gnutls_psk_set_server_credentials_function(keys, find)
        else:
            tls.gnutls_psk_allocate_client_credentials(c.byref(keys))
            tls.gnutls_psk_set_client_credentials(
                keys, IDENTITY.encode(), c.byref(Datum(c.cast(PSK, POINTER), len(PSK))), 0)
        tls.gnutls_credentials_set(session, 4, keys)
        tls.gnutls_transport_set_push_function(session, push)
        tls.gnutls_transport_set_pull_function(session, pull)

    def _drain(self) -> bytes:
        output, self.output = self.output, b""
        return output

    def take(self, data: bytes) -> bytes:
        self.input += data
        self.is_ready = self.is_ready or as_int(self.tls.gnutls_handshake(self.session)) == 0
        while self.is_ready and self.input:
            self.tls.gnutls_record_recv(self.session, c.create_string_buffer(16384), 16384)
        return self._drain()

    def write(self, data: bytes) -> bytes:
        assert self.tls.gnutls_record_send(self.session, data, len(data)) == len(data)
        return self._drain()

    def close(self) -> bytes:
        self.tls.gnutls_bye(self.session, 1)
        return self._drain()


def pair(version: str = "1.2", suite: str = "PSK-AES128-CBC-SHA256", **settings):
    return OpenSsl(False, version, suite, **settings), OpenSsl(True, version, suite, **settings)
