"""Running another library's compiled code in a child process.

There it cannot print, crash the caller, ignore Ctrl-C or the timeout, or take all the memory. This
file is also the child's program. So that the child starts quickly, neither it nor the file whose
functions it runs imports anything of this package.
"""

import os
import pickle
import queue
import runpy
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self

# The caller looks at its clock this often while it waits.
_POLL_SECONDS = 0.05


class ChildFailed(Exception):
    """A function raised an error in the child, or the child died, as it does for want of memory."""

    def __init__(self, words: str, died: bool) -> None:
        super().__init__(words)
        self.died = died


class Child:
    """Runs the functions of one file, within `most_bytes` where the system can enforce that."""

    def __init__(self, path: str, most_bytes: int) -> None:
        self._setup = list(map(str, sys.path)), path, most_bytes
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._talker: threading.Thread | None = None

    def __enter__(self) -> Self:
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        if self._talker:
            self._talker.join()
        with suppress(OSError), self._process:  # which closes the pipes, and waits for the end
            pass

    def call(self, name: str, *arguments: object, waiting: Callable[[], object] = int) -> Any:
        """Return the result of a function. `waiting` is called meanwhile, and may raise."""
        self._talker = threading.Thread(target=self._talk, args=(name, arguments), daemon=True)
        self._talker.start()
        while True:
            with suppress(queue.Empty):
                result, failure = self._answers.get(timeout=_POLL_SECONDS)
                break
            waiting()
        if failure:
            raise ChildFailed(*failure)
        return result

    def _talk(self, name: str, arguments: tuple[object, ...]) -> None:
        questions, answers = self._process.stdin, self._process.stdout
        assert questions is not None
        assert answers is not None
        try:
            # The question is wrapped, since the child can open it only once it has the path.
            pickle.dump((self._setup, name, pickle.dumps(arguments)), questions)
            questions.flush()
            self._answers.put(pickle.load(answers))
        except (OSError, EOFError, pickle.UnpicklingError):
            self._answers.put((None, ("the process ended", True)))


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    questions: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, questions), daemon=True).start()
    functions: dict[str, Any] = {}
    while True:
        (sys.path[:], path, most_bytes), name, arguments = questions.get()
        try:
            if not functions:
                functions = runpy.run_path(path)
                _limit_memory(most_bytes)
            answer = pickle.dumps((functions[name](*pickle.loads(arguments)), None))
        except BaseException as error:  # a panic in Rust is no Exception
            answer = pickle.dumps((None, (str(error), isinstance(error, MemoryError))))
        answers.write(answer)
        answers.flush()


def _listen(pipe: IO[bytes], questions: "queue.SimpleQueue[Any]") -> None:
    """Pass questions on, and end the child as soon as its parent is gone."""
    try:
        while True:
            questions.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _limit_memory(most_bytes: int) -> None:
    with suppress(ImportError, OSError, ValueError):
        import resource  # which Windows lacks

        pages = int(Path("/proc/self/statm").read_text().split()[5])
        most = pages * resource.getpagesize() + most_bytes
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))


if __name__ == "__main__":
    _serve()
