"""The workspace as a project file, and back."""

from dataclasses import replace

from pages.state.cohorts import cohort_settings
from pages.state.report_choices import choose_analysis, chosen_analysis, current_choices
from pages.state.workspace import Files, Workspace
from pages.widgets.tables import download_file
from pages.widgets.text import file_stem
from segcore import InputError, Project
from segcore.project import SUFFIX, is_project, project_bytes, project_from


def project_of(workspace: Workspace) -> Project:
    return Project(
        workspace.data,
        source=workspace.source,
        title=current_choices(workspace).title,
        method=workspace.method,
        settings={method: given for method, given in workspace.given.items() if given},
        curation=workspace.curation,
        current=workspace.index,
        analysis=chosen_analysis(workspace),
        states=workspace.states,
        cohort=cohort_settings(),
    )


def project_name(project: Project) -> str:
    """The stem of the files that are made from it."""
    return file_stem(project.data[0].name if len(project.data) == 1 else project.source)


def opened_as_project(workspace: Workspace, files: Files) -> bool:
    """Open `files` if they are a project. If that fails, the workspace keeps what it had."""
    saved = [name for name, content in files if is_project(name, content[:100])]
    if not saved:
        return False
    if len(files) > 1:
        raise InputError(f"{saved[0]} is a saved project; drop it alone.")
    project = project_from(files[0][1], saved[0])
    workspace.load(project.data, project.source or saved[0], is_own=True)
    workspace.given = {method: dict(given) for method, given in project.settings.items()}
    workspace.method, workspace.index = project.method, project.current
    workspace.curation, workspace.states = project.curation, project.states
    choose_analysis(workspace, project.analysis)
    current_choices(workspace).title = project.title
    cohort_settings().clear()
    cohort_settings().update(project.cohort)
    return True


def save_button(workspace: Workspace) -> None:
    project, choices = project_of(workspace), current_choices(workspace)
    download_file(
        "Save the project",
        lambda: project_bytes(replace(project, title=choices.latest_title())),
        project_name(project) + SUFFIX,
        "application/octet-stream",
        help="One file with the data, all settings and your choice of molecules. "
        "To carry on later, drop it where you would drop traces.",
        icon=":material/save:",
        width="stretch",
    )
