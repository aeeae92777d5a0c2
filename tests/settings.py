"""The real settings, pointed away from the user's own data."""

import atexit
import os
import shutil
import tempfile

for name in list(os.environ):
    if name.startswith("CONFMATCH_") and not name.startswith(
        ("CONFMATCH_TEST_", "CONFMATCH_DATASETS")
    ):
        del os.environ[name]
os.environ["CONFMATCH_DATA_DIR"] = tempfile.mkdtemp(prefix="confmatch-test-")
os.environ["CONFMATCH_DATABASE_URL"] = os.environ.get("CONFMATCH_TEST_DATABASE_URL", "")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the cores are busy, and its idle threads would spin
atexit.register(shutil.rmtree, os.environ["CONFMATCH_DATA_DIR"], ignore_errors=True)

from confmatch.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or each new test client would first scan every static file
if not os.environ["CONFMATCH_DATABASE_URL"]:
    # A file, so that a live server's threads and a real worker can share it.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}  # noqa: F405
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405  (a live server's threads come and go)
