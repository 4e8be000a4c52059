"""The ready-made studies that `relief experiment` runs.

Each study gives tables, figures, and findings that are computed from its tables.
"""

from experiments.studies.catalogue import STUDY_NAMES, run_study
from experiments.studies.study import StudyResult
from experiments.studies.writing import write_studies

__all__ = ["STUDY_NAMES", "StudyResult", "run_study", "write_studies"]
