"""Say which role each column was given, in sentences and as the table's first rows."""

from gpu_dpa.formats.options import Notes
from gpu_dpa.formats.tables.headers import Kind
from gpu_dpa.formats.tables.roles import ColumnRoles
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Topic, Word, is_about, meanings_of

ROWS, COLUMNS = 3, 10
RULE_COLUMNS = {
    Topic.DUE: ("due dates", "--due-dates"),
    Topic.RELEASE: ("release dates", "--release-dates"),
    Topic.FAMILY: ("families for set-ups", "--families"),
}


def describe(table: Table, roles: ColumnRoles, notes: Notes) -> None:
    used = [f"{what}: {table.name(column)}" for what, column in roles.named().items()]
    if roles.machines:
        used.append(f"machines: {table.names(roles.machines)}")
    across, spare = table.grid.across, roles.free(table)
    notes.say(f"{across}s used{'' if table.header else ', with no header'}; {'; '.join(used)}")
    if spare:
        hint = "; --machines overrules that" * bool(roles.machines)
        notes.caution(f"{across}s left out: {table.names(spare)}{hint}")
    for column in spare if roles.quantity is None else ():
        is_named = table.kind(column) is Kind.UNIT or Word.QUANTITY in meanings_of(
            table.title(column)
        )
        if is_named and not table.is_text(column) and table.kind(column) is not Kind.LABEL:
            flag = table.flag("--quantity", column)
            notes.caution(f"the times are taken as each job's whole; {flag} multiplies them")
    for topic, (what, option) in RULE_COLUMNS.items():
        columns = [column for column in spare if is_about(table.title(column), topic)]
        if columns and topic not in roles.named():
            notes.say(
                f"to use {table.name(columns[0])} as {what}, give {table.flag(option, columns[0])}"
            )
        elif columns and topic is not Topic.FAMILY:
            notes.caution(
                f"{table.name(columns[0])} is not used: write a day and its time in one cell"
            )
    if not notes.preview:
        notes.preview = _first_rows(table, roles)


def _first_rows(table: Table, roles: ColumnRoles) -> list[list[str]]:
    role_of = dict.fromkeys(roles.machines, "machine") | {
        c: what for what, c in roles.named().items()
    }
    rows = [[f"[{role_of.get(column, 'left out')}]" for column in table.columns]]
    for row in filter(None, (table.header, *table.rows[:ROWS])):
        rows.append([row.cells[column] for column in table.columns])
    if len(table.columns) > COLUMNS:
        return [[*row[: COLUMNS - 4], "...", *row[-3:]] for row in rows]
    return rows
