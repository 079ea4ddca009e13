"""The files that `GroupResults.save` writes."""

import json
from pathlib import Path

from analysis.group.archive import ARCHIVE, write_archive
from analysis.group.results import GroupResults
from analysis.group.summary import summarize
from analysis.group.tidy import TABLES, write_tables
from analysis.pipeline.export import SUMMARY
from analysis.pipeline.folder import publishing

FILES = (SUMMARY, ARCHIVE, *TABLES)


def export(group: GroupResults, folder: Path) -> None:
    """Write `FILES` into `folder`, and remove what is left of an earlier analysis there."""
    with publishing(folder, replace_all=True) as scratch:
        summary = json.dumps(summarize(group), indent=2, allow_nan=False)
        (scratch / SUMMARY).write_text(summary + "\n", encoding="utf-8")
        write_archive(group, scratch)
        write_tables(group, scratch)
