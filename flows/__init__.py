"""The order of the stages, Prefect flows, settings, the command line and the demo fleet."""
