//! Search, order through links, sums and groups, on whatever records a world has.

use std::cmp::Ordering;

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime, SecondsFormat, Weekday};
use chrono_tz::Tz;
use serde_json::{Value, json};

use crate::properties::world::{Name, Record, World};

/// The links to follow, the field at their end, and `ASC` or `DESC`.
pub struct Term {
    pub path: Vec<Name>,
    pub field: Name,
    pub direction: Name,
}

/// It knows only the accents that the generator has.
fn words(text: &str) -> Vec<String> {
    let plain = text.to_lowercase().replace('é', "e").replace('ä', "a");
    let runs = plain.split(|letter: char| !letter.is_alphanumeric());
    runs.filter(|run| !run.is_empty()).map(str::to_owned).collect()
}

fn start_of(period: Name, value: &Value, zone: Tz) -> Value {
    let Some(text) = value.as_str().filter(|_| period != "VALUE") else { return value.clone() };
    let instant = DateTime::parse_from_rfc3339(text).ok();
    let day =
        instant.map_or_else(|| text.parse().unwrap(), |at| at.with_timezone(&zone).date_naive());
    let first_of = |month| NaiveDate::from_ymd_opt(day.year(), month, 1).unwrap();
    let first = match period {
        "DAY" => day,
        "WEEK" => day.week(Weekday::Mon).first_day(),
        "MONTH" => first_of(day.month()),
        "QUARTER" => first_of(day.month0() / 3 * 3 + 1),
        _ => first_of(1),
    };
    if instant.is_none() {
        return json!(first.to_string());
    }
    let midnight = first.and_time(NaiveTime::MIN).and_local_timezone(zone).unwrap();
    json!(midnight.to_utc().to_rfc3339_opts(SecondsFormat::Secs, true))
}

impl World {
    pub fn is_found(&self, record: &Record, search: &str) -> bool {
        let searched = self.types[record.of].fields.iter().filter(|(_, field)| field.search);
        let mut held = Vec::new();
        for text in searched.filter_map(|(name, _)| record.cells.get(name)?.as_str()) {
            held.extend(words(text));
            held.extend(words(&text.replace("xn--bcker-gra", "bäcker")));
        }
        words(search).iter().all(|start| held.iter().any(|word| word.starts_with(start)))
    }

    pub fn sort(&self, records: &mut [&Record], terms: &[Term]) {
        let directed = |ascending: Ordering, term: &Term| {
            if term.direction == "ASC" { ascending } else { ascending.reverse() }
        };
        records.sort_by(|a, b| {
            let by_term = terms.iter().map(|term| {
                let of = term.path.iter().fold(a.of, |of, via| self.path(of, via).unwrap().to);
                let [a, b] = [*a, *b].map(|record| {
                    let end =
                        term.path.iter().try_fold(record, |at, via| self.follow(at, via).pop());
                    end.map_or(Value::Null, |end| end.get(term.field))
                });
                directed(self.compare(of, term.field, &a, &b), term)
            });
            let by_id = directed(a.id.cmp(&b.id), terms.last().unwrap());
            by_term.fold(Ordering::Equal, Ordering::then).then(by_id)
        });
    }

    /// Equal values may be written in several ways.
    fn in_order(&self, of: Name, field: Name, mut values: Vec<Value>) -> Vec<Value> {
        values.sort_by(|a, b| self.compare(of, field, a, b).then(a.as_str().cmp(&b.as_str())));
        values
    }

    /// `sum`, `average` (as a rounded number), `min` and `max`, of the fields that have them.
    pub fn figures(&self, of: Name, records: &[&Record]) -> Value {
        let mut figures = json!({});
        for (&name, field) in &self.types[of].fields {
            let values = records.iter().map(|record| record.get(name));
            let values = Vec::from_iter(values.filter(|value| !value.is_null()));
            if ["integer", "decimal", "date", "dateTime"].contains(&field.kind) {
                let in_order = self.in_order(of, name, values.clone());
                figures["min"][name] = json!(in_order.first());
                figures["max"][name] = json!(in_order.last());
            }
            if ["integer", "decimal"].contains(&field.kind) {
                let texts = Vec::from_iter(values.iter().map(|it| it.to_string().replace('"', "")));
                let cents = |text: &String| (text.parse::<f64>().unwrap() * 100.0).round() as i64;
                let sum = texts.iter().map(cents).sum::<i64>() as f64 / 100.0;
                let places = texts.iter().map(|it| it.split('.').nth(1).map_or(0, str::len)).max();
                figures["sum"][name] = json!(places.map(|places| format!("{sum:.places$}")));
                figures["average"][name] =
                    json!(places.map(|_| format!("{:.8}", sum / texts.len() as f64)));
            }
        }
        figures
    }

    /// `by` has fields, each with a period or `VALUE`.
    pub fn groups(&self, of: Name, records: &[&Record], by: &[(Name, Name)], zone: Tz) -> Value {
        let key =
            |record: &Record, (field, how): (Name, Name)| start_of(how, &record.get(field), zone);
        let compare = |a: &&Record, b: &&Record| {
            let each = by.iter().map(|by| self.compare(of, by.0, &key(a, *by), &key(b, *by)));
            each.fold(Ordering::Equal, Ordering::then)
        };
        let mut records = records.to_vec();
        records.sort_by(compare);
        let group = |members: &[&Record]| {
            let mut group = self.figures(of, members);
            group["count"] = json!(members.len());
            for &(field, how) in by {
                let spellings = members.iter().map(|record| key(record, (field, how))).collect();
                let least = self.in_order(of, field, spellings).remove(0);
                let is_link = self.kind(of, field) == "link" && !least.is_null();
                group["by"][field] = if is_link { json!({"id": least}) } else { least };
            }
            group
        };
        records.chunk_by(|a, b| compare(a, b).is_eq()).map(group).collect()
    }
}
