"""Interrupts the main thread after a time, as Ctrl-C would."""

import _thread
import signal
import threading

_LONGEST = 1e8  # seconds that any timer can count


class Alarm:
    """A signal also ends a blocked read or a regular expression, which a timer thread cannot. Windows has none."""

    def __init__(self, seconds: float) -> None:
        self.expired = False
        self._timer: threading.Timer | None = None
        self._armed = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
        self._seconds = max(seconds, 1e-6) if seconds < _LONGEST else _LONGEST

    def start(self) -> None:
        if self._armed:
            self._previous = signal.signal(signal.SIGALRM, self._raise)
            signal.setitimer(signal.ITIMER_REAL, self._seconds)
        else:
            self._timer = threading.Timer(self._seconds, self._interrupt)
            self._timer.start()

    def cancel(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        elif self._armed:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, self._previous or signal.SIG_DFL)
            self._armed = False

    def _raise(self, *_: object) -> None:
        self.expired = True
        raise KeyboardInterrupt

    def _interrupt(self) -> None:
        self.expired = True
        _thread.interrupt_main()
