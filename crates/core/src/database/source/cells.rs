//! A source's column as the cell of a field.
//!
//! SQLite keeps any value in any column. One that is not of the field's type reads as null, in the
//! statement itself, so that filters, order and sums agree with what is shown.

use sea_orm::DbBackend;
use varco_site::{
    document::FieldType,
    model::{Field, SortKey},
};

use super::{
    Mapping,
    catalogue::{Class, TableColumn},
};

/// Fails if a field of that kind cannot read the column without losing something.
pub fn check(backend: DbBackend, kind: FieldType, column: &TableColumn) -> Result<(), String> {
    use Class::{Boolean, Date, Float, Instant, Integer, LocalTime, Long, Money, Numeric};

    let fitting: &[Class] = match kind {
        _ if backend == DbBackend::Sqlite => return Ok(()),
        FieldType::Integer | FieldType::Long => &[Integer, Long],
        FieldType::Decimal => &[Integer, Long, Numeric, Float, Money],
        FieldType::Boolean => &[Boolean],
        FieldType::Date => &[Date],
        FieldType::DateTime => &[LocalTime, Instant, Date],
        _ => return Ok(()),
    };
    if fitting.contains(&column.class) {
        return Ok(());
    }
    let TableColumn { name, declared, .. } = column;
    Err(format!(
        "the column `{name}` is `{declared}`, which a field of the type `{kind}` cannot read"
    ))
}

/// The names of choices are letters, digits and underscores.
fn choices(field: &Field) -> impl Iterator<Item = String> {
    field.choices.iter().map(|choice| format!("'{choice}'"))
}

/// Quick cases for a time in UTC, as SQLite's `datetime` or JavaScript's `toISOString` writes it.
fn usual_times_on_sqlite(name: &str) -> String {
    let is_text = format!("typeof({name}) = 'text'");
    format!(
        "WHEN {is_text} AND length({name}) = 19 AND datetime({name}, '+0 days') = {name} COLLATE BINARY \
         THEN replace({name}, ' ', 'T') || '.000000Z' \
         WHEN {is_text} AND strftime('%Y-%m-%dT%H:%M:%fZ', {name}, '+0 days') = {name} COLLATE BINARY \
         AND length({name}) = 24 THEN substr({name}, 1, 23) || '000Z' "
    )
}

impl Mapping {
    /// The value of a field that is no link, in the type that Varco's own column would have. Only a
    /// decimal on SQLite differs: it is a number, or the text of one.
    pub fn cell(&self, alias: &str, position: usize, field: &Field) -> String {
        let name = format!("{alias}.c{position}");
        let cell = match self.backend() {
            DbBackend::Postgres => self.on_postgres(&name, self.column(position), field.kind),
            _ => self.on_sqlite(&name, field.kind),
        };
        if field.kind != FieldType::Choice {
            return cell;
        }
        let choices = Vec::from_iter(choices(field)).join(", ");
        format!("(CASE WHEN {cell} IN ({choices}) THEN {cell} END)")
    }

    fn on_postgres(&self, name: &str, column: &TableColumn, kind: FieldType) -> String {
        match (kind, column.class) {
            (FieldType::Integer | FieldType::Long, _) => format!("CAST({name} AS bigint)"),
            // By its text, as the direct way rounds to 15 digits.
            (FieldType::Decimal, Class::Float) => format!("CAST(CAST({name} AS text) AS numeric)"),
            (FieldType::Decimal, _) => format!("CAST({name} AS numeric)"),
            (FieldType::Boolean, _) => format!("CAST({name} AS boolean)"),
            (FieldType::Date, _) => format!("CAST({name} AS date)"),
            (FieldType::DateTime, Class::Instant) => format!("CAST({name} AS timestamptz)"),
            (FieldType::DateTime, _) => {
                format!("(CAST({name} AS timestamp) AT TIME ZONE '{}')", self.zone.name())
            }
            (FieldType::Json, _) => format!("NULLIF(CAST(to_json({name}) AS text), 'null')"),
            _ => format!(r#"(CAST({name} AS text) COLLATE "C")"#),
        }
    }

    fn on_sqlite(&self, name: &str, kind: FieldType) -> String {
        // The comparison gives a text the affinity of the cast, if it is a number and nothing more.
        let is_number = format!("CAST({name} AS NUMERIC) = {name}");
        let day = format!("substr({name}, 1, 10)");
        let has_day = format!("typeof({name}) = 'text' AND date({day}, '+0 days') = {day}");
        let cases = match kind {
            FieldType::Integer | FieldType::Long => format!(
                "WHEN typeof({name}) = 'integer' THEN {name} \
                 WHEN {is_number} AND CAST({name} AS INTEGER) = {name} THEN CAST({name} AS INTEGER)"
            ),
            FieldType::Decimal => {
                format!("WHEN {is_number} AND abs({name} + 0.0) < 9e999 THEN {name}")
            }
            FieldType::Boolean => format!(
                "WHEN lower({name}) IN ('1', '1.0', 't', 'true') THEN 1 \
                 WHEN lower({name}) IN ('0', '0.0', 'f', 'false') THEN 0"
            ),
            FieldType::Date => {
                format!(
                    "WHEN {has_day} AND time({name}) = '00:00:00' AND date({name}) = {day} THEN {day}"
                )
            }
            FieldType::DateTime => self.time_on_sqlite(name, &has_day),
            FieldType::Json => format!(
                "WHEN typeof({name}) <> 'blob' AND json_valid({name}) THEN NULLIF(json({name}), 'null')"
            ),
            _ => format!("WHEN typeof({name}) <> 'blob' THEN CAST({name} AS TEXT)"),
        };
        format!("(CASE {cases} END)")
    }

    /// SQLite's functions round to the millisecond, so the fraction goes round them.
    fn time_on_sqlite(&self, name: &str, has_day: &str) -> String {
        let has_fraction = format!("substr({name}, 20, 1) = '.'");
        let offset = format!("ltrim(substr({name}, 21), '0123456789')");
        let whole = format!("iif({has_fraction}, substr({name}, 1, 19) || {offset}, {name})");
        let digits = format!("substr({name}, 21, length({name}) - 20 - length({offset}))");
        let fraction = format!("substr(iif({has_fraction}, {digits}, '') || '000000', 1, 6)");
        let has_offset = format!("substr({name}, 11) GLOB '*[-+Zz]*'");
        let seconds = self.zone.seconds_on_sqlite(&format!("unixepoch({whole})"), &has_offset);
        // An earlier Julian day would lie before the year 1.
        let unit = format!("iif({name} < 1721426, 'unixepoch', 'auto')");
        let usual = if self.zone.is_utc() { usual_times_on_sqlite(name) } else { String::new() };
        format!(
            "{usual}WHEN {has_day} THEN strftime('%Y-%m-%dT%H:%M:%S.', {seconds}, 'unixepoch') || {fraction} || 'Z' \
             WHEN typeof({name}) IN ('integer', 'real') THEN strftime('%Y-%m-%dT%H:%M:%f000Z', {name}, {unit})"
        )
    }

    /// What the cell is sorted and compared by: the bare column where that gives the same order.
    pub fn sort_key(&self, alias: &str, position: usize, field: &Field) -> String {
        let cell = self.cell(alias, position, field);
        let class = self.column(position).class;
        let is_bare = match field.kind {
            _ if self.backend() != DbBackend::Postgres => false,
            FieldType::Integer | FieldType::Long => true,
            FieldType::DateTime => class == Class::LocalTime && self.zone.is_utc(),
            _ => false,
        };
        match field.sort_key {
            _ if is_bare => format!("{alias}.c{position}"),
            Some(SortKey::Directory) => format!("({cell}{})", self.collation(field)),
            Some(SortKey::Address) => self.folded(&cell),
            Some(SortKey::Rank) => {
                let ranks = choices(field).enumerate();
                let ranks = ranks.map(|(rank, choice)| format!("WHEN {choice} THEN '{rank:06}' "));
                format!("(CASE {cell} {}END)", String::from_iter(ranks))
            }
            None if field.kind == FieldType::Decimal && self.backend() == DbBackend::Sqlite => {
                format!("CAST({cell} AS NUMERIC)")
            }
            _ => cell,
        }
    }

    /// Follows an expression that holds the field's sort key.
    pub fn collation(&self, field: &Field) -> &'static str {
        match field.sort_key {
            Some(SortKey::Directory) => self.catalogue.directory_collation,
            _ => "",
        }
    }

    /// An address with its ASCII letters in lower case.
    pub fn folded(&self, text: &str) -> String {
        match self.backend() {
            DbBackend::Postgres => format!(r#"lower({text} COLLATE "C")"#),
            _ => format!("lower({text})"),
        }
    }

    /// The bare column, if it equals every value that the cell equals. An index can then find the rows.
    pub fn lead(&self, alias: &str, position: usize, field: &Field) -> Option<String> {
        let column = self.column(position);
        let leads = match (self.backend(), field.kind) {
            _ if field.sort_key == Some(SortKey::Address) => false,
            (DbBackend::Postgres, FieldType::Text | FieldType::Email | FieldType::Choice) => {
                column.class == Class::Text
            }
            (DbBackend::Postgres, _) => false,
            (_, FieldType::Text | FieldType::Email | FieldType::Choice) => {
                column.base_type == "TEXT"
            }
            (_, FieldType::Integer | FieldType::Long) => column.base_type == "INTEGER",
            _ => false,
        };
        leads.then(|| format!("{alias}.c{position}"))
    }
}
