"""A baseline survey as units in canonical order, whatever the order of its rows and columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.columns.conversions import natural
from gswcli.columns.variables import Variable, categorical
from gswcli.core.arrays import Array, Floats, Ints
from gswcli.files.options import ReadOptions
from gswcli.files.table import Column, Table, fold
from gswcli.messages import Message, counted, listing, quoted, refusal, warning
from gswcli.options import in_quotes
from gswcli.survey.baseline import clusters
from gswcli.survey.baseline.areas import spanned_areas
from gswcli.survey.baseline.chances import (
    about_shared_places,
    by_unit,
    from_places,
    read_chances,
    read_places,
)
from gswcli.survey.baseline.covariates import check_extent, read_covariates
from gswcli.survey.baseline.membership import about_missing_codes, read_membership, read_population
from gswcli.survey.exports.footers import refuse_footer
from gswcli.survey.ids.aliases import OtherId, other_ids
from gswcli.survey.ids.choosing import choose_id
from gswcli.survey.ids.reading import check_length, read_ids, shown_key
from gswcli.survey.meaning.doubts import near_twins
from gswcli.survey.meaning.personal import about_identifying
from gswcli.survey.options import ColumnOptions, Roles

ROW_NUMBER = "row"
"""The name under which row numbers stand in for an id."""

NO_ID = "none"
"""The --id that asks for row numbers, in shells that drop an empty argument."""


@dataclass(frozen=True, eq=False)
class Baseline:
    """Units are the rows, or the clusters if there are any.

    ``chances`` has each unit's probability of each arm, if a column or places gave them.
    ``row_ids`` (as given), ``row_keys`` (trimmed) and ``row_units`` are in input order. ``content``
    is each column that the design uses, in the canonical ``row_order``. ``headers`` is the table
    without its rows. ``id_parts`` and ``cluster_parts`` name the columns of a key that has several.
    """

    name: str
    headers: Table
    sha256: str | None
    reading: ReadOptions
    roles: Roles
    id_parts: tuple[str, ...]
    cluster_parts: tuple[str, ...]
    other_ids: list[OtherId]
    row_ids: list[str]
    row_keys: Array
    row_positions: Ints
    row_numbers: Ints
    row_units: Ints
    row_order: Ints
    content: tuple[Variable, ...]
    unit_ids: Array
    variables: tuple[Variable, ...]
    strata: Ints
    sizes: Ints
    chances: Floats | None
    left_out: dict[str, str]
    notes: tuple[Message, ...]

    def twins(self) -> int:
        """With no id, how many rows have the same values as another in all that the design uses."""
        alike = np.ones(len(self.row_order) - 1, bool)
        for values in (variable.values for variable in self.content):
            alike &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
        return int((np.r_[alike, False] | np.r_[False, alike]).sum())

    def interchangeable(self) -> Iterator[Message]:
        """A warning if rows have no id and the same values, so no digest tells them apart."""
        if not (self.roles.id or self.roles.cluster) and (count := self.twins()):
            yield warning("interchangeable-rows", count=count)


def read_baseline(
    table: Table, options: ColumnOptions, hidden: Sequence[Column] = (), recorded: bool = False
) -> Baseline:
    """Read ``table``. The ``hidden`` columns take no part.

    A ``recorded`` baseline will be held to its digest, so it is spared a first reading's checks.
    """
    if not recorded:
        refuse_footer(table)
    check_extent(table, options)
    reader = Reader(table, options.na)
    cluster = None if options.cluster is None else table.require_key(options.cluster, "cluster")
    size = table.require(options.size, "size") if options.size else None
    if size and not cluster:
        raise refusal("size-needs-cluster")
    if options.singletons and not cluster:
        raise refusal("singletons-need-cluster")
    if cluster and not recorded:
        check_length(table, cluster, "cluster")
        reader.notes += about_missing_codes(reader, cluster)
        if cluster in table.select(options.strata, "strata"):
            raise refusal("cluster-as-stratum", column=cluster.name)
    odds = table.require(options.probability, "probability") if options.probability else None
    seats = list(filter(None, map(table.find, options.places)))
    reserved = [*hidden, *filter(None, (cluster, size, odds)), *seats]
    unnumbered = options.id and (fold(options.id) != NO_ID or table.find(NO_ID))
    id_column = table.require_key(options.id, "id") if options.id and unnumbered else None
    if cluster and id_column and id_column.name == cluster.name:
        id_column = cluster
    if options.id is None:
        id_column, doubts = choose_id(
            table, [*reserved, *(cluster.parts if cluster else ())], bool(cluster)
        )
        reader.notes += doubts
    shown = shown_key(reader, id_column) if id_column else None
    keys = read_ids(table, shown) if shown else [str(at) for at in table.positions]
    if not id_column and not cluster:
        reader.notes.append(warning("no-id", file=table.name))
    reserved += [id_column] if id_column else []
    read = read_covariates(reader, options, reserved)
    covariates, left_out = read.variables, read.left_out
    _check_blank_rows(reader, covariates)
    layers = [_stratum(reader, column) for column in table.select(options.strata, "strata")]
    layers.sort(key=lambda layer: (fold(layer.name), layer.name))
    reader.notes += about_identifying((*covariates, *layers))
    membership = []
    if cluster:
        if options.singletons and (not id_column or id_column is cluster):
            raise refusal("singletons-need-id")
        membership = [read_membership(reader, cluster, keys if options.singletons else None)]
    populations = [read_population(reader, size, membership[0])] if size else []
    chances = [read_chances(reader.cells(odds))] if odds else []
    row_strata = _crossed(layers, len(keys))
    places = [read_places(reader, entry, row_strata) for entry in options.places]
    listed = [seats for seats in places if table.find(seats.name)]
    reader.notes += about_shared_places(listed, layers, row_strata)
    used = (*membership, *layers, *populations, *chances, *listed, *covariates)
    content = list({item.name: item for item in used}.values())
    if id_column:
        order = np.array(sorted(range(len(keys)), key=lambda row: natural(keys[row])))
    else:
        order = np.lexsort([table.positions, *(item.values for item in reversed(content))])

    row_units = membership[0].codes() if cluster else np.argsort(order)
    sizes = np.bincount(row_units)
    variables = [clusters.summarize(variable, row_units, sizes) for variable in covariates]
    if size:
        sizes = populations[0].values[clusters.first_rows(row_units)].astype(np.int64)
    if cluster:
        reader.notes += spanned_areas(table, cluster, row_units)
        variables.append(Variable(clusters.SIZE, "numeric", sizes.astype(np.float64)))
        flat = [item.name for item in variables[:-1] if not item.varies()]
        left_out |= dict.fromkeys(flat, "alike in all clusters")
    row_keys, strata = np.array(keys), _strata(table, row_strata, row_units, membership)
    stated = by_unit(table, chances[0], row_units) if chances else None
    return Baseline(
        name=table.name,
        headers=table.headers(),
        sha256=table.sha256,
        reading=table.options,
        roles=_spelt_out(
            (*options.na, *sorted(reader.platform_codes)),
            id_column,
            cluster,
            options.singletons,
            size,
            odds,
            places,
            covariates,
            layers,
        ),
        id_parts=_part_names(id_column),
        cluster_parts=_part_names(cluster),
        other_ids=other_ids(table, reserved, order),
        row_ids=shown.text.to_pylist() if shown else keys,
        row_keys=row_keys,
        row_positions=table.positions,
        row_numbers=table.rows,
        row_units=row_units,
        row_order=order,
        content=tuple(item.take(order) for item in content),
        unit_ids=np.array(membership[0].levels) if cluster else row_keys[order],
        variables=tuple(variable for variable in variables if variable.varies()),
        strata=strata,
        sizes=sizes,
        chances=from_places(places, row_units, strata) if places else stated,
        left_out={c.name: left_out[c.name] for c in table.columns if c.name in left_out},
        notes=tuple(reader.notes),
    )


def _part_names(key: Column | None) -> tuple[str, ...]:
    return tuple(part.name for part in key.parts) if key else ()


def _check_blank_rows(reader: Reader, covariates: list[Variable]) -> None:
    blank = np.all([np.isnan(variable.values) for variable in covariates], axis=0)
    if len(covariates) > 2 and blank.any():
        rows = listing(reader.table.rows[blank])
        reader.notes.append(warning("blank-rows", rows=rows))


def _stratum(reader: Reader, column: Column) -> Variable:
    layer = categorical(reader.cells(column))
    if layer.missing():
        rows = counted(layer.missing(), "row")
        reader.notes.append(warning("stratum-missing", column=column.name, rows=rows))
    reader.notes += near_twins(layer)
    return layer


def _crossed(layers: list[Variable], rows: int) -> Ints:
    crossed = np.zeros(rows, np.int64)
    for layer in layers:
        crossed = np.unique(crossed * (rows + 1) + layer.codes(), return_inverse=True)[1]
    return crossed


def _strata(table: Table, crossed: Ints, units: Ints, membership: list[Variable]) -> Ints:
    """Each unit's stratum, numbered in order of first unit so that labels do not matter."""
    firsts = clusters.first_rows(units)
    if (strays := crossed != crossed[firsts][units]).any():
        names = quoted(membership[0].levels[unit] for unit in np.unique(units[strays]))
        raise refusal(
            "cluster-spans-strata", file=table.name, clusters=names, rows=table.rows[strays]
        )
    by_unit = crossed[firsts]
    return np.argsort(np.argsort(clusters.first_rows(by_unit)))[by_unit]


def _spelt_out(
    na: tuple[str, ...],
    id_column: Column | None,
    cluster: Column | None,
    singletons: bool,
    size: Column | None,
    odds: Column | None,
    places: list[Variable],
    covariates: list[Variable],
    layers: list[Variable],
) -> Roles:
    def order(variable: Variable) -> str:
        return f"{variable.name}={','.join(map(in_quotes, variable.levels))}"

    return Roles(
        id=id_column.name if id_column else "",
        covariates=tuple(item.name for item in covariates),
        categorical=tuple(item.name for item in covariates if item.kind == "categorical"),
        ordered=tuple(order(item) for item in covariates if item.kind == "ordered"),
        na=tuple(dict.fromkeys(na)),
        strata=tuple(layer.name for layer in layers),
        cluster=cluster.name if cluster else None,
        singletons=singletons,
        size=size.name if size else None,
        probability=odds.name if odds else None,
        places=tuple(one.name for one in places),
    )
