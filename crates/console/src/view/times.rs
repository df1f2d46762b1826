//! Between instants and the clocks of the user's time zone.

use chrono::{DateTime, NaiveDateTime, TimeZone, Timelike};
use chrono_tz::Tz;

const TO_THE_MINUTE: &str = "%Y-%m-%dT%H:%M";
const TO_THE_SECOND: &str = "%Y-%m-%dT%H:%M:%S%.f";

pub fn local_time(instant: &str, zone: Tz) -> Option<NaiveDateTime> {
    Some(DateTime::parse_from_rfc3339(instant).ok()?.with_timezone(&zone).naive_local())
}

/// As a browser sends it back if it is left alone.
pub(super) fn for_input(instant: &str, zone: Tz) -> Option<String> {
    let local = local_time(instant, zone)?.with_nanosecond(0)?;
    let format = if local.second() == 0 { TO_THE_MINUTE } else { TO_THE_SECOND };
    Some(local.format(format).to_string())
}

/// Of an hour that the clocks go through twice, the first.
pub(super) fn from_input(typed: &str, zone: Tz) -> Result<String, String> {
    let local = NaiveDateTime::parse_from_str(typed, TO_THE_MINUTE)
        .or_else(|_| NaiveDateTime::parse_from_str(typed, TO_THE_SECOND))
        .map_err(|_| "must be a date and a time".to_owned())?;
    let instant = zone.from_local_datetime(&local).earliest();
    let instant = instant.ok_or_else(|| format!("is a time that the clocks skip in {zone}"))?;
    Ok(instant.to_utc().to_rfc3339())
}
