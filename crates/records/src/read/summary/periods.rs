//! Days, weeks, months, quarters and years, in a time zone.
//!
//! SQLite knows no time zones, and PostgreSQL's depend on its installation. So the statement is given
//! the zone's offsets, and both answer alike.

use std::{
    collections::HashMap,
    sync::{Arc, LazyLock, Mutex, PoisonError},
};

use chrono::{DateTime, NaiveDate, NaiveTime, Offset, TimeZone, Utc};
use chrono_tz::{GapInfo, Tz};
use sea_orm::DbBackend;
use varco_core::{
    database::{sql::Sql, storage},
    error::{Error, Result},
};
use varco_site::{document::FieldType, value::Value};

const DAY: i64 = 24 * 60 * 60;
/// The years 1840 to 2100, in seconds from 1970. The zones have no change outside them.
const CHANGING: std::ops::Range<i64> = -4_102_444_800..4_133_980_800;
/// The second and the last day of the years 1 to 9999.
const SECOND_DAY: i64 = -62_135_510_400;
const LAST_DAY: i64 = 253_402_214_400;

static KNOWN: LazyLock<Mutex<HashMap<Tz, Arc<Offsets>>>> = LazyLock::new(Mutex::default);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Period {
    Day,
    /// From Monday.
    Week,
    Month,
    Quarter,
    Year,
}

impl Period {
    /// The date on which the period begins. `local` is what [`local`] gives.
    pub(super) fn first_day(self, backend: DbBackend, local: &str) -> String {
        if backend == DbBackend::Postgres {
            let unit = match self {
                Self::Day => "day",
                Self::Week => "week",
                Self::Month => "month",
                Self::Quarter => "quarter",
                Self::Year => "year",
            };
            return format!("CAST(date_trunc('{unit}', {local}) AS date)");
        }
        match self {
            Self::Day => format!("substr({local}, 1, 10)"),
            Self::Week => format!("date(substr({local}, 1, 10), '-6 days', 'weekday 1')"),
            Self::Month => format!("(substr({local}, 1, 7) || '-01')"),
            Self::Quarter => format!(
                "(substr({local}, 1, 5) || printf('%02d-01', (substr({local}, 6, 2) - 1) / 3 * 3 + 1))"
            ),
            Self::Year => format!("(substr({local}, 1, 4) || '-01-01')"),
        }
    }
}

/// A date or a time as the zone's calendar shows it: a `timestamp`, or text that begins with the date.
pub fn local(sql: &mut Sql, kind: FieldType, cell: &str, zone: Tz) -> String {
    let has_offset = kind == FieldType::DateTime && zone != Tz::UTC;
    if !has_offset {
        return match kind {
            _ if !sql.is_postgres() => cell.to_owned(),
            FieldType::Date => format!("CAST({cell} AS timestamp)"),
            _ => format!("({cell} AT TIME ZONE INTERVAL '0')"),
        };
    }
    let offsets = Offsets::of(zone);
    if sql.is_postgres() {
        let changes = sql.bind(offsets.changes.clone());
        let seconds = sql.bind(offsets.seconds.clone());
        let offset = format!("(CAST({seconds} AS integer[]))[width_bucket({cell}, {changes}) + 1]");
        return format!("({cell} AT TIME ZONE ({offset} * INTERVAL '1 second'))");
    }
    // Without the fraction, which SQLite would round up into the next day.
    format!("date(substr({cell}, 1, 19), {})", offsets.for_sqlite.replace(CELL, cell))
}

/// When a day begins: at midnight, or when the clocks have skipped that.
pub fn first_instant(day: NaiveDate, zone: Tz) -> Result<DateTime<Utc>> {
    let midnight = day.and_time(NaiveTime::MIN);
    let shown = zone.from_local_datetime(&midnight).earliest();
    let start = shown.or_else(|| GapInfo::new(&midnight, &zone)?.end);
    start.map(|start| start.to_utc()).ok_or_else(|| Error::internal("a day has no beginning"))
}

/// Stands for the time in [`Offsets::for_sqlite`].
const CELL: &str = "{}";

/// How far a zone's clocks are ahead of UTC.
struct Offsets {
    changes: Vec<DateTime<Utc>>,
    /// Before the first change, and then from each.
    seconds: Vec<i32>,
    /// An expression that picks the offset.
    for_sqlite: String,
}

impl Offsets {
    fn of(zone: Tz) -> Arc<Self> {
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(zone).or_insert_with(|| Arc::new(Self::find(zone))).clone()
    }

    /// The library lists no changes, so they are found by looking at each day.
    fn find(zone: Tz) -> Self {
        let instant = |at: i64| DateTime::from_timestamp(at, 0).unwrap_or_default();
        let offset = |at: i64| {
            zone.offset_from_utc_datetime(&instant(at).naive_utc()).fix().local_minus_utc()
        };
        let mut at = CHANGING.start;
        let mut current = offset(at);
        // On the first and the last day, no offset may lead out of the years that a date can have.
        let mut changes = vec![instant(SECOND_DAY)];
        let mut seconds = vec![current.max(0), current];
        while at < CHANGING.end {
            let mut unchanged = at;
            at += DAY;
            if offset(at) == current {
                continue;
            }
            while at - unchanged > 1 {
                let middle = unchanged.midpoint(at);
                if offset(middle) == current { unchanged = middle } else { at = middle }
            }
            current = offset(at);
            changes.push(instant(at));
            seconds.push(current);
        }
        changes.push(instant(LAST_DAY));
        seconds.push(current.min(0));
        Self { for_sqlite: by_halving(&changes, &seconds), changes, seconds }
    }
}

/// `seconds` has one entry more than `changes`.
fn by_halving(changes: &[DateTime<Utc>], seconds: &[i32]) -> String {
    if changes.is_empty() {
        return format!("'{:+} seconds'", seconds[0]);
    }
    let middle = changes.len() / 2;
    format!(
        "CASE WHEN {CELL} < '{}' THEN {} ELSE {} END",
        storage::as_text(DbBackend::Sqlite, &Value::DateTime(changes[middle])),
        by_halving(&changes[..middle], &seconds[..=middle]),
        by_halving(&changes[middle + 1..], &seconds[middle + 1..])
    )
}
