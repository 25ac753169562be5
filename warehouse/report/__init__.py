"""The morning report: one HTML file, drawn from a run's tables, that opens offline."""

from warehouse.report.language import Language, LanguageCode
from warehouse.report.material import Material
from warehouse.report.page import REPORT_FILE, write_report
from warehouse.report.plot_file import check_plot_file, save_estimate_plot, save_probability_plot

__all__ = [
    "REPORT_FILE",
    "Language",
    "LanguageCode",
    "Material",
    "check_plot_file",
    "save_estimate_plot",
    "save_probability_plot",
    "write_report",
]
