import os
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Otherwise each of the hundreds of commands that the tests start would compile its modules anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A child inherits an ignored signal, as under `nohup ... &`, but not a handler. With handlers here,
# the commands that the tests interrupt start as they would from a terminal.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)
