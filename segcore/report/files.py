"""The kinds of file that a report can be."""

import io
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path

from segcore.errors import InputError
from segcore.io.atomic import check_writable
from segcore.project import Project, check_savable, project_bytes
from segcore.report.document.content import Document
from segcore.report.document.html import html_bytes
from segcore.report.document.pdf import pdf_bytes
from segcore.report.document.spreadsheets import separate_files, workbook_bytes

RENDERERS: dict[str, Callable[[Document], bytes]] = {
    ".html": html_bytes,
    ".pdf": pdf_bytes,
    ".xlsx": workbook_bytes,
}
SUFFIXES = (*RENDERERS, ".zip", ".segcore")


def checked_suffixes(paths: Sequence[Path]) -> dict[Path, str]:
    """Asked before the work starts, so that none of it is wasted on a mistyped name."""
    if not paths:
        raise InputError("No file was named for the report; give one, such as report.html.")
    for path in paths:
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f"Cannot write {path}; end its name in one of {', '.join(SUFFIXES)}.")
        if not path.expanduser().parent.is_dir():
            raise InputError(f"Cannot write {path}; create the folder {path.parent} first.")
        (check_savable if path.suffix.lower() == ".segcore" else check_writable)(path)
    return {path: path.suffix.lower() for path in paths}


def report_bytes(suffix: str, document: Document, project: Project, project_file: str) -> bytes:
    """A .zip holds everything, with the project under the name `project_file`."""
    if suffix in RENDERERS:
        return RENDERERS[suffix](document)
    if suffix == ".segcore":
        return project_bytes(project)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for ending, render in RENDERERS.items():
            archive.writestr(
                f"{'tables' if ending == '.xlsx' else 'report'}{ending}", render(document)
            )
        for name, content in separate_files(document):
            archive.writestr(name, content)
        archive.writestr(project_file, project_bytes(project), zipfile.ZIP_STORED)
    return buffer.getvalue()
