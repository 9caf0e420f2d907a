"""A folder of generated files, in which a file that someone has edited is never replaced."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def update(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write the files, except those that changed since we wrote them. Return the names of these."""
    record, kept = folder / ".written.json", []
    written = json.loads(record.read_bytes()) if record.exists() else {}
    for name, content in files.items():
        file, digest = folder / name, _digest(content)
        if file.exists() and _digest(file.read_bytes()) not in (digest, written.get(name)):
            kept.append(name)
        else:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
            written[name] = digest
    record.write_text(json.dumps(written, indent=1), encoding="utf-8")
    return kept
