"""An executor on the Dask scheduler that the user names, and on no other."""

import re
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from importlib import import_module

from kidneyfair._text import quoted
from kidneyfair.errors import InputError

_ADDRESS = re.compile(r"(?:tcp://)?((?:\[[0-9A-Fa-f:.]+\]|[A-Za-z0-9._-]+):([0-9]{1,5}))")
_SECONDS_TO_CONNECT = 10
_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1TB"}  # pools travel with calls


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The workers of a running Dask scheduler, such as ``tcp://HOST:8786``. Use it in a ``with``.

    Pools are sent there unencrypted. Dask's configuration files and environment variables are set
    aside meanwhile, so nothing but `address` decides where they go. For TLS, make your own
    ``distributed.Client`` and pass its ``get_executor(pure=False)`` instead.
    """
    found = _ADDRESS.fullmatch(address)
    if not found or not 0 < int(found[2]) < 65536:
        raise InputError(f"the scheduler's address must be tcp://HOST:PORT, not {quoted(address)}")
    with _without_configuration():
        from distributed import Client

        try:
            client = Client(f"tcp://{found[1]}", timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except OSError:
            raise InputError(
                f"no Dask scheduler answered at {address} within {_SECONDS_TO_CONNECT} s"
            ) from None
        try:
            yield client.get_executor(pure=False)
        finally:
            with suppress(OSError):  # a timeout among them: the scheduler may be gone
                client.close(timeout=1)


@contextmanager
def _without_configuration() -> Iterator[None]:
    try:
        config = import_module("dask.config")
        before = dict(config.config)
        config.refresh(paths=[], env={})
        import_module("distributed")
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install kidneyfair with its extra "
            '"dask", or leave out --scheduler to use local processes.'
        ) from None
    try:
        with config.set(_SETTINGS):
            yield
    finally:
        config.refresh(paths=[], env={})  # keeps the defaults that the import has just added
        config.update(config.config, before)
