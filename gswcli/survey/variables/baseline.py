"""The baseline with its ``keep`` applied and its variables made."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from gswcli.columns.cells import Reader, codes_for
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source
from gswcli.files.table import Table, fold
from gswcli.messages import InputError, refusal
from gswcli.survey.exports.reading import read_survey
from gswcli.survey.variables.codebook import about_gaps
from gswcli.survey.variables.keeping import kept_table
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import Definition


def read_baseline_table(source: Source, options: ReadOptions, na: Sequence[str]) -> Table:
    """The missing codes ``na`` come before any formula."""
    return with_variables(kept_rows(read_survey(source, options), na), na)


def variables_of(table: Table, na: Sequence[str], definitions: Sequence[Definition]) -> Variables:
    return Variables(Reader(table, codes_for(table, na)), definitions)


def kept_rows(table: Table, na: Sequence[str]) -> Table:
    if not table.options.keep:
        return table
    return kept_table(variables_of(table, na, table.options.variables))


def with_variables(table: Table, na: Sequence[str]) -> Table:
    if not table.options.variables:
        return table
    variables = variables_of(table, na, table.options.variables)
    gaps = list(about_gaps(table.name, variables.made()))
    return replace(variables.with_variables(), notes=(*variables.reader.notes, *gaps))


def refuse_arms(variables: Variables, arms: Collection[str]) -> None:
    """Of an adopted trial's variables, only those that are ``arms`` may read such columns."""
    forbidden = set(map(fold, arms))
    for key, definition in variables.definitions.items():
        for name in () if key in forbidden else definition.formula.names:
            if fold(variables.local(name)) in forbidden:
                raise definition.formula.error(name.start, reads_arms(name.whole).message)


def reads_arms(column: str) -> InputError:
    return refusal("formula-reads-arms", column=column)
