"""The studies behind `relief experiment`: each gives tidy tables, figures and computed findings."""

from experiments.studies.catalogue import STUDY_NAMES, run_study
from experiments.studies.study import StudyResult
from experiments.studies.writing import write_studies

__all__ = ["STUDY_NAMES", "StudyResult", "run_study", "write_studies"]
