"""Puts the routes and the workers together, and runs them under uvicorn."""

import asyncio
import ipaddress
import signal
import socket

from scfgkit.errors import ConfigError, ScfgkitError

try:
    import uvicorn
    from fastapi import FastAPI
except ImportError:
    raise ConfigError("the server needs FastAPI and uvicorn; `pip install 'scfgkit[serve]'` installs them") from None

from starlette.exceptions import HTTPException

from scfgkit.log import logger
from scfgkit.serve.libretranslate import add_libretranslate_routes
from scfgkit.serve.moses_rpc import add_moses_route
from scfgkit.serve.own_routes import add_own_routes
from scfgkit.serve.service import Service, refusal_response
from scfgkit.serve.workers import GRACE_SECONDS
from scfgkit.version import VERSION

BACKLOG = 2048  # the connections that the kernel holds until they are accepted


def bound_socket(host: str, port: int) -> socket.socket:
    """A socket that has its address, but refuses connections until the model is loaded."""
    try:
        # asyncio turns Nagle's algorithm off only if the socket names its protocol, which this look-up supplies.
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        raise _cannot_listen(host, port, error) from None
    return listener


def serve(listener: socket.socket, service: Service, codes: tuple[str, str] | None) -> None:
    """Answer requests until SIGTERM or Ctrl-C, and then finish those that have been accepted."""
    # The pages of FastAPI's documentation would load scripts from another site.
    app = FastAPI(title="scfgkit", version=VERSION, docs_url=None, redoc_url=None)
    for kind in (HTTPException, ScfgkitError):
        app.add_exception_handler(kind, refusal_response)
    add_libretranslate_routes(app, service, codes)
    add_own_routes(app, service)
    add_moses_route(app, service)
    # A request may take the time limit to arrive, to wait and to be decoded.
    longest = round(3 * service.time_limit + 2 * GRACE_SECONDS) if service.time_limit else None
    config = uvicorn.Config(
        app,
        http="h11",  # uvicorn's other parser doesn't limit the size of headers.
        ws="none",
        lifespan="off",
        proxy_headers=False,
        backlog=BACKLOG,
        timeout_graceful_shutdown=longest,
        log_config=None,
        log_level="error",
        access_log=False,
    )
    asyncio.run(_run(uvicorn.Server(config), listener, service))


async def _run(server: uvicorn.Server, listener: socket.socket, service: Service) -> None:
    # uvicorn raises each signal again when it has stopped, so this handler makes that a clean exit.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))
    host, port = listener.getsockname()[:2]
    async with service.pool:
        try:
            listener.listen(BACKLOG)
        except OSError as error:
            raise _cannot_listen(host, port, error) from None
        if service.api_key is None and not ipaddress.ip_address(host).is_loopback:
            logger.warning("anyone who can reach this machine may use the server; --api-key limits that")
        logger.info("listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        await server.serve([listener])
    logger.info("stopped")


def _cannot_listen(host: str, port: int, error: Exception) -> ConfigError:
    cause = getattr(error, "strerror", None) or error
    return ConfigError(f"cannot listen on {host!r}, port {port}: {cause}; give another --host or --port")
