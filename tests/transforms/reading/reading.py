"""Reading a whole small file in one call."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from transforms.options.reading import ReadingOptions
from transforms.reading import read_file
from warehouse.contracts import SOURCES


@dataclass
class Read:
    records: pl.DataFrame
    rejected: pl.DataFrame
    passed_over: Counter
    warnings: Counter
    chunks: list

    def __getitem__(self, column):
        return self.records[column].to_list()

    @property
    def reasons(self):
        return dict(self.rejected.select("line", "reason").rows())

    def warned(self, words):
        return sum(count for warning, count in self.warnings.items() if words in warning)


def read_sources(path, source, options=None, **section):
    """What a file gives each source. Keywords are the settings of `source`."""
    settings = ReadingOptions(**{"sources": {source: section}} | (options or {}))
    chunks = {}
    for chunk in read_file(path, SOURCES[source], settings, name=path.name):
        schema = chunk.source.schema
        assert chunk.records.select(list(schema)).schema == schema
        chunks.setdefault(chunk.source.name, []).append(chunk)
    return {
        name: Read(
            pl.concat([chunk.each_record for chunk in own], how="diagonal"),
            pl.concat(chunk.rejected for chunk in own),
            sum((Counter(chunk.passed_over) for chunk in own), Counter()),
            sum((Counter(chunk.warnings) for chunk in own), Counter()),
            own,
        )
        for name, own in chunks.items()
    }
