"""Server-sent events whose data is compact JSON."""

from collections.abc import AsyncGenerator, AsyncIterator, Mapping
from contextlib import aclosing
from typing import Any, cast

from sse_starlette import EventSourceResponse
from starlette.types import Receive, Scope, Send


class OneLineEvents(EventSourceResponse):
    """The library searches each client's copy for line breaks, which takes a millisecond for a plant's document."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self.body_iterator = _encoded(cast(AsyncGenerator[Mapping[str, Any], None], self.body_iterator))
        await super().__call__(scope, receive, send)


async def _encoded(events: AsyncGenerator[Mapping[str, Any], None]) -> AsyncIterator[bytes]:
    async with aclosing(events):
        async for event in events:
            yield f"id: {event['id']}\r\ndata: {event['data']}\r\nretry: {event['retry']}\r\n\r\n".encode()
