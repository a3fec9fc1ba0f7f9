"""The workspace as a project, and back. Fields of one name are carried over."""

from dataclasses import fields

from pages.state.workspace import Files, Workspace
from pages.widgets.text import file_stem
from segcore import InputError, Project
from segcore.project import is_project, project_from
from segcore.wording import name_of_data

_SHARED = [each.name for each in fields(Project) if each.name in Workspace.__dataclass_fields__]


def project_of(workspace: Workspace) -> Project:
    shared = {name: getattr(workspace, name) for name in _SHARED}
    if workspace.saw_cohort:
        shared["analysis"] = workspace.analysis or "cohort"
    settings = {method: given for method, given in list(workspace.given.items()) if given}
    return Project(**shared, settings=settings, current=workspace.index)


def workspace_of(project: Project) -> Workspace:
    given = {method: dict(settings) for method, settings in project.settings.items()}
    shared = {name: getattr(project, name) for name in _SHARED}
    return Workspace(**shared, given=given, index=project.current, is_own=True)


def project_name(work: Project | Workspace) -> str:
    """The stem of the files that are made from it."""
    return file_stem(name_of_data(work.source, [trace.name for trace in work.data[:2]]))


def opened_as_project(workspace: Workspace, files: Files) -> bool:
    """Open `files` if they are a project. If that fails, the workspace keeps what it had."""
    saved = [name for name, content in files if is_project(name, content[:100])]
    if not saved:
        return False
    if len(files) > 1:
        raise InputError(f"{saved[0]} is a saved project; drop it alone.")
    opened = workspace_of(project_from(files[0][1], saved[0]))
    opened.source = opened.source or saved[0]
    workspace.take(opened)
    return True
