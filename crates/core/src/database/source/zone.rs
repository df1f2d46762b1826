//! The time zone of a source's times that have none.

use std::sync::OnceLock;

use chrono::{DateTime, NaiveDateTime, Offset, TimeZone, Utc};
use chrono_tz::Tz;

const DAY: i64 = 24 * 60 * 60;
/// From 1900 to 2100, in seconds.
const YEARS: std::ops::Range<i64> = -2_208_988_800..4_102_444_800;

pub struct Zone {
    zone: Tz,
    /// The `WHEN`s that give the offset of `clock`.
    offsets: OnceLock<String>,
}

impl Zone {
    pub fn new(zone: Tz) -> Self {
        Self { zone, offsets: OnceLock::new() }
    }

    pub fn name(&self) -> &'static str {
        self.zone.name()
    }

    pub fn is_utc(&self) -> bool {
        self.zone == chrono_tz::UTC
    }

    pub fn local(&self, instant: DateTime<Utc>) -> NaiveDateTime {
        instant.with_timezone(&self.zone).naive_local()
    }

    /// From the seconds that a clock shows to those since 1970. SQLite knows no zones, so the statement
    /// lists the changes. As on PostgreSQL, a time that comes twice is the later one.
    pub fn seconds_on_sqlite(&self, clock: &str, has_offset: &str) -> String {
        if self.is_utc() {
            return clock.to_owned();
        }
        let offsets = self.offsets.get_or_init(|| self.list_offsets());
        format!(
            "(SELECT clock - CASE WHEN is_exact THEN 0 {offsets} END \
             FROM (SELECT {clock} AS clock, {has_offset} AS is_exact))"
        )
    }

    fn offset_at(&self, seconds: i64) -> i64 {
        let instant = DateTime::from_timestamp(seconds, 0).unwrap_or_default().naive_utc();
        self.zone.offset_from_utc_datetime(&instant).fix().local_minus_utc().into()
    }

    fn list_offsets(&self) -> String {
        let mut cases = vec![format!("ELSE {}", self.offset_at(YEARS.start))];
        for day in YEARS.step_by(DAY as usize) {
            let offset = self.offset_at(day + DAY);
            if offset == self.offset_at(day) {
                continue;
            }
            let mut before = day;
            let mut after = day + DAY;
            while after - before > 1 {
                let middle = before.midpoint(after);
                *(if self.offset_at(middle) == offset { &mut after } else { &mut before }) = middle;
            }
            cases.push(format!("WHEN clock >= {} THEN {offset}", after + offset));
        }
        cases.reverse();
        cases.join(" ")
    }
}
