"""What the settings take from the machine: folders, the secret key, the database."""

import hashlib
import os
import re
import secrets
import sqlite3
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
import psutil
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

SERVER_THREADS = 6
WAL_SIZE_LIMIT = 8 * 2**20
# "Saved" must outlive a power cut. On macOS that also takes fullfsync.
DURABLE_WRITES = "PRAGMA synchronous=FULL; PRAGMA fullfsync=ON"
_NETWORK_FILE_SYSTEM = re.compile(
    r"nfs\d?|cifs|smb\w*|afpfs|afs|webdav|davfs|ceph|lustre|gpfs|9p|fuse\.(ssh|gluster)fs"
)


def demo_data_dir() -> Path:
    return user_data_path("pipeweb-demo", appauthor=False)


def data_dir() -> Path:
    folder = Path(os.environ.get("PIPEWEB_DATA_DIR") or user_data_path("pipeweb", appauthor=False)).expanduser()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot make the data folder {folder}: {error.strerror}.") from error
    return folder.resolve()


def secret_key(folder: Path) -> str:
    if key := os.environ.get("PIPEWEB_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    try:
        if not path.exists() or not path.stat().st_size:
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot keep the secret key in {path}: {error.strerror}.") from error


def site_url() -> str:
    """PIPEWEB_URL as a browser states it in its Origin header, or "" if it is not set."""
    if not (text := os.environ.get("PIPEWEB_URL", "").strip()):
        return ""
    try:
        parts = urlsplit(text)
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        if parts.scheme not in ("http", "https"):
            raise ValueError("It must start with https:// or http://")
        if parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError("It has a path, but Pipeweb needs a host name of its own")
        if "@" in parts.netloc:
            raise ValueError("It must not hold a user name or password")
        if not re.fullmatch(r"[a-z0-9.-]+|[a-f0-9.]*:[a-f0-9.:]+", host) or host in ("0.0.0.0", "::") or port == 0:
            raise ValueError("It needs a host name and port that a browser can open")
    except ValueError as error:
        raise ImproperlyConfigured(
            f"PIPEWEB_URL cannot work. {error}. Write it like https://pipes.example.edu"
        ) from error
    return origin(parts.scheme, host, port)


def origin(scheme: str, host: str, port: int | None) -> str:
    address = f"{scheme}://[{host}]" if ":" in host else f"{scheme}://{host}"
    return address if port in (None, {"http": 80, "https": 443}[scheme]) else f"{address}:{port}"


def backup_copy_dir() -> Path | None:
    folder = os.environ.get("PIPEWEB_BACKUP_COPY_DIR")
    return Path(folder).expanduser().absolute() if folder else None


def automatic_backups() -> bool:
    choice = os.environ.get("PIPEWEB_BACKUPS", "").lower() or "on"
    if choice not in ("on", "off"):
        raise ImproperlyConfigured("PIPEWEB_BACKUPS must be on or off. PIPEWEB_BACKUP_COPY_DIR names a second folder.")
    return choice == "on"


def has_wal_reset_bug(version: tuple[int, int, int] = sqlite3.sqlite_version_info) -> bool:
    """See pipeweb.ops.wal. SQLite fixed it in 3.51.3, and in patch releases of two older series."""
    return version < {(3, 44): (3, 44, 6), (3, 50): (3, 50, 7)}.get(version[:2], (3, 51, 3))


def is_on_network(path: Path) -> bool:
    path = path.resolve()
    mounts = {Path(mount.mountpoint): mount for mount in psutil.disk_partitions(all=True)}
    mount = next((mounts[folder] for folder in path.parents if folder in mounts), None)
    # Windows gives a shared folder as \\server\share, or marks its drive as remote.
    return path.drive.startswith("\\\\") or bool(
        mount and (_NETWORK_FILE_SYSTEM.fullmatch(mount.fstype) or "remote" in mount.opts.split(","))
    )


def database(folder: Path) -> dict[str, Any]:
    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(folder / "pipeweb.sqlite3")}
    if url := os.environ.get("DATABASE_URL"):
        try:
            config = dict(dj_database_url.parse(url))
        except ValueError as error:
            raise ImproperlyConfigured("DATABASE_URL must look like postgres://USER:PASSWORD@HOST/NAME.") from error
    if config["ENGINE"].endswith("sqlite3"):
        # A write-ahead log needs shared memory, which a network drive cannot give.
        journal = "TRUNCATE" if is_on_network(Path(config["NAME"])) else "WAL"
        pragmas = f"PRAGMA journal_mode={journal}; {DURABLE_WRITES}; PRAGMA journal_size_limit={WAL_SIZE_LIMIT}"
        if has_wal_reset_bug():
            pragmas += "; PRAGMA wal_autocheckpoint=0"
        # Without IMMEDIATE, two transactions that read and then write fail as locked, whatever the timeout.
        options = {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": pragmas}
        return config | {"OPTIONS": options, "CONN_MAX_AGE": None}
    if not config["ENGINE"].endswith("postgresql"):
        raise ImproperlyConfigured("DATABASE_URL must name a PostgreSQL database.")
    pool = {"min_size": 1, "max_size": 3 * SERVER_THREADS, "timeout": 5}
    return config | {"OPTIONS": {"pool": pool, **config.get("OPTIONS", {})}, "CONN_HEALTH_CHECKS": True}


def package_dir(name: str) -> Path:
    """Where a package is installed, found without the cost of importing it."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ImproperlyConfigured(f"The package {name} is not installed.")
    return Path(spec.origin).parent


def asset_dir(name: str) -> Path:
    """templates/ or static/: inside the package in a wheel, beside it in a clone."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name


def digest(files: Iterable[Path], *others: str) -> str:
    total = hashlib.sha256("".join(others).encode())
    for path in sorted(path for path in files if path.is_file()):
        total.update(path.name.encode() + path.read_bytes())
    return total.hexdigest()[:12]
