# The public names. Each is imported from here when it is first used.
from . import metrics, sensitivity, simulate
from .batch import Batch, Failure, segment_many
from .cohort import CohortSegmentation, segment_cohort
from .errors import InputError
from .hmm.scheme import Scheme
from .io import read
from .molecules.bleaching import Bleaching, count_fluorophores
from .molecules.conditions import compare_conditions
from .molecules.conditions_result import ConditionComparison
from .molecules.counting import BleachingCounts, count_fluorophores_many
from .molecules.curation import Curation
from .molecules.edits import Edits
from .molecules.kinetics import fit_kinetics
from .molecules.kinetics_result import Kinetics
from .molecules.motors import measure_steps
from .molecules.stepping import Stepping
from .online.filter import Break, OnlineFilter
from .project import Project, open_project, save_project
from .replicates import average
from .report.writing import write_report
from .result import Segmentation
from .segmenting import segment
from .trace import Dataset, Trace

__all__ = [
    "Batch",
    "Bleaching",
    "BleachingCounts",
    "Break",
    "CohortSegmentation",
    "ConditionComparison",
    "Curation",
    "Dataset",
    "Edits",
    "Failure",
    "InputError",
    "Kinetics",
    "OnlineFilter",
    "Project",
    "Scheme",
    "Segmentation",
    "Stepping",
    "Trace",
    "average",
    "compare_conditions",
    "count_fluorophores",
    "count_fluorophores_many",
    "fit_kinetics",
    "measure_steps",
    "metrics",
    "open_project",
    "read",
    "save_project",
    "segment",
    "segment_cohort",
    "segment_many",
    "sensitivity",
    "simulate",
    "write_report",
]

__version__: str
