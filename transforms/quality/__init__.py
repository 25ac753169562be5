"""What was loaded and what was refused, and the gates that stop a run on poor inputs."""

from transforms.builder import Builder
from transforms.quality.data_quality import DATA_QUALITY, data_quality
from transforms.quality.gates import check_gates
from transforms.quality.input_files import INPUT_FILES, input_files
from transforms.quality.log_completeness import log_completeness
from transforms.quality.quarantine import QUARANTINE, quarantine

__all__ = ["BUILDERS", "DATA_QUALITY", "INPUT_FILES", "QUARANTINE", "check_gates"]

BUILDERS: tuple[Builder, ...] = (input_files, quarantine, log_completeness, data_quality)
