"""A JSON object a line, over the standard streams.

A request has a `number`, the name of what it `asks` and that function's keywords as `given`; `{"stop": number}` asks
for its best plan so far. Each reply has that number and one of `progress`, `draft`, `answer`, `error` and `damage`.
"""

import json
import os
import queue
import threading
from typing import Any


class Streams:
    def __init__(self) -> None:
        # On Windows, loading a DLL hangs while another thread waits on standard input, so we read a duplicate.
        self._input = os.fdopen(os.dup(0), "rb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # whatever a library prints stays out of the replies
        self._requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._number, self._stopped = 0, -1
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        """The pipe closes when QGIS ends, however it ends."""
        try:
            for line in self._input:
                message = json.loads(line)
                if "stop" in message:
                    self._stopped = message["stop"]
                else:
                    self._requests.put(message)
        finally:
            os._exit(0)

    def next_request(self) -> dict[str, Any]:
        request = self._requests.get()
        self._number = request["number"]
        return request

    def reply(self, **content: Any) -> None:
        line = json.dumps({"number": self._number, **content}, separators=(",", ":"))
        self._output.write(f"{line}\n".encode())
        self._output.flush()

    def tell(self, stage: str, fraction: float | None = None, blocks: int | None = None) -> None:
        self.reply(progress=[stage, fraction, blocks])

    def progress(self, state: Any) -> bool:
        """As the search's callback."""
        self.tell(state.stage, state.fraction, state.blocks)
        return self._stopped == self._number
