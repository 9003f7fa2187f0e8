"""Writes THIRD-PARTY-NOTICES: the licences of the crates in the commands and the Python package.

python scripts/notices.py
"""

import hashlib
import json
import re
import subprocess
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NOTICES = ROOT / "THIRD-PARTY-NOTICES"
RULE = "=" * 100


def opening() -> str:
    """It names the lock file's crates by a digest, so that a test can tell when it is out of date."""
    packages = tomllib.loads((ROOT / "Cargo.lock").read_text("utf-8"))["package"]
    sums = "".join(package.get("checksum", "") for package in packages)
    return (
        "resolvent is built from these crates, on one platform or another. Where a crate offers a choice\n"
        "of licences, each is given. This software is based in part on the work of the Independent JPEG\n"
        f"Group.\n\nWritten by scripts/notices.py for {hashlib.sha256(sums.encode()).hexdigest()[:16]}.\n"
    )


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def main() -> None:
    linked = ["--edges", "normal,no-proc-macro", "--target", "all", "--prefix", "none"]
    names = {tuple(line.split()[:2]) for line in cargo("tree", "--workspace", *linked).splitlines()}
    crates: list[str] = []
    # By a text's words, since copies of one licence differ in their spacing.
    texts: dict[str, tuple[str, list[str]]] = {}
    for package in json.loads(cargo("metadata", "--format-version", "1"))["packages"]:
        if not package["source"] or (package["name"], f"v{package['version']}") not in names:
            continue
        name = f"{package['name']} {package['version']}"
        crates.append(f"{name}: {package['license']}; {package['repository'] or 'no repository'}")
        for file in sorted(Path(package["manifest_path"]).parent.iterdir()):
            if file.is_file() and re.search("licen[cs]e|^copy|^notice", file.name, re.IGNORECASE):
                text = file.read_text("utf-8", errors="replace").strip()
                texts.setdefault(" ".join(text.split()), (text, []))[1].append(name)
    sections = (f"{RULE}\n{', '.join(users)}\n{RULE}\n\n{text}\n" for text, users in texts.values())
    NOTICES.write_text("\n".join([opening(), *crates, "", *sections]), "utf-8")


if __name__ == "__main__":
    main()
