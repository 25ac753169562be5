"""Settings for forecasts and their backtest."""

from transforms.options.base import Section


class ForecastsOptions(Section):
    pass
