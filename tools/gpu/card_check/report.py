"""The report, which is whole on the disk after each job, and the log of commands beside it."""

import json
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

REPORT_VERSION = 1
Result = dict[str, Any]


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text)


class Report:
    def __init__(self, path: Path, log: Path | None, heading: Result, private_folders: Iterable[Path]) -> None:
        """The report names files without the `private_folders`."""
        self.path, self.log_path = path, log
        self.start = time.monotonic()
        self.lock = threading.RLock()
        self.folders = sorted({f"{folder}/" for folder in private_folders if folder.name}, key=len, reverse=True)
        self.passes = self.failures = 0
        self.document: Result = {
            **{"format": "warpdec gpu-check", "version": REPORT_VERSION, "passed": False, "finished": False},
            **heading,
            **{"skipped": [], "streams": [], "compute_sanitizer": None, "benchmarks": []},
        }
        if log:
            log.write_text("")
        self.write()

    def without_folders(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self.without_folders(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.without_folders(item) for item in value]
        for folder in self.folders if isinstance(value, str) else ():
            value = value.replace(folder, "")
        return value

    def write(self) -> None:
        self.document["seconds"] = round(time.monotonic() - self.start, 1)
        draft = self.path.with_name(self.path.name + ".part")
        draft.write_text(json.dumps(self.document, indent=2) + "\n", encoding="utf-8")
        draft.replace(self.path)

    def log(self, text: str) -> None:
        if self.log_path:
            with self.lock, open(self.log_path, "a", encoding="utf-8") as file:
                file.write(printable(self.without_folders(text)))

    def say(self, line: str) -> None:
        line = printable(self.without_folders(line).partition("\n")[0][:240])
        print(line, flush=True)
        self.log(f"{line}\n")

    def add(self, section: str, labels: Result, result: Result) -> None:
        with self.lock:
            self.passes += bool(result["passed"])
            self.failures += not result["passed"]
            self.document[section] = [*(self.document.get(section) or []), self.without_folders(labels | result)]
            self.write()
            name = ", ".join(value if isinstance(value, str) else f"{key} {value}" for key, value in labels.items())
            remark = result.get("error") or result.get("summary")
            self.say(f"{'ok    ' if result['passed'] else 'FAILED'} {section}: {name}{f': {remark}' if remark else ''}")

    def skip(self, section: str, reason: str, jobs: list[Result] | None = None) -> None:
        with self.lock:
            self.document["skipped"].append(self.without_folders({"section": section, "reason": reason, "jobs": jobs}))
            self.write()
            self.say(f"skip   {section}: {reason}")

    def finish(self) -> bool:
        with self.lock:
            passed = self.passes > 0 and self.failures == 0
            self.document |= {"passed": passed, "finished": True}
            self.write()
            verdict = "All passed" if passed else "There were failures" if self.failures else "Nothing could be run"
            print(f"{verdict}: {self.passes} ok, {self.failures} failed. The report is {printable(str(self.path))}.")
            return passed
