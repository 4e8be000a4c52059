"""Mesa imports tqdm, which warns in a notebook that lacks ipywidgets. Nothing here needs its progress bar."""

import warnings
from contextlib import suppress

with warnings.catch_warnings(), suppress(ImportError):
    warnings.filterwarnings("ignore", "IProgress not found")
    import tqdm.auto  # noqa: F401
