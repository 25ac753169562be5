"""Charts as Vega-Lite specifications. Users' text goes only in their data, where it is inert."""
