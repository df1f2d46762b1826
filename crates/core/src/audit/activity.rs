//! Sign-ins, counted by day.

use chrono::{NaiveDate, NaiveTime, TimeDelta};

use crate::{
    boxed,
    context::Tables,
    error::Result,
    permit::{ActivityRead, Permit},
};

/// Word for word as the index of sign-ins has it.
const SIGN_INS: &str = "action IN ('session.signIn', 'provider.signIn')";

pub struct Day {
    /// In UTC.
    pub date: NaiveDate,
    pub succeeded: i64,
    pub failed: i64,
}

/// The last `days`, today last.
#[boxed]
pub async fn sign_ins(permit: Permit<'_, ActivityRead>, days: u8) -> Result<Vec<Day>> {
    let context = permit.context();
    super::flush(&context.app).await?;
    let midnight = context.now().date_naive().and_time(NaiveTime::MIN).and_utc();
    let mut sql = context.sql();
    let here = sql.bind(context.environment.id);
    let mut dates = Vec::new();
    let mut counts = Vec::new();
    for ago in (0..days).rev() {
        let start = midnight - TimeDelta::days(ago.into());
        let from = sql.bind(start);
        let until = sql.bind(start + TimeDelta::days(1));
        dates.push(start.date_naive());
        for outcome in ["done", "refused"] {
            counts.push(format!(
                "(SELECT count(*) FROM audit_events WHERE {SIGN_INS} AND environment_id = {here} \
                 AND outcome = '{outcome}' AND created_at >= {from} AND created_at < {until})"
            ));
        }
    }
    let mut days = Vec::new();
    for row in context.read(sql.finish(format!("SELECT {}", counts.join(", ")))).await? {
        for (index, date) in dates.iter().enumerate() {
            days.push(Day {
                date: *date,
                succeeded: row.try_get_by_index(2 * index)?,
                failed: row.try_get_by_index(2 * index + 1)?,
            });
        }
    }
    Ok(days)
}
