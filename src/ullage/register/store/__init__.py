"""An append-only, hash-chained and signed log, in SQLite or PostgreSQL. It knows nothing of calibration."""

from ullage.register.store.chain import Entry, Finding, Tag
from ullage.register.store.log import Store, open_store
from ullage.register.store.moving import backup, export, import_, restore
from ullage.register.store.writer import Writer

__all__ = ["Entry", "Finding", "Store", "Tag", "Writer", "backup", "export", "import_", "open_store", "restore"]
