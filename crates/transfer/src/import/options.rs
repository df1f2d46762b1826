//! How to read a file: the flags of `varco import`, which are also the parameters of its route.

use chrono::FixedOffset;
use chrono_tz::{TZ_VARIANTS, Tz};
use clap::{ValueEnum, builder::FalseyValueParser};
use varco_core::error::{Blame, Error, Result};
use varco_site::unknown;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "import-options")]
pub struct Options {
    /// Check every row and report, but change nothing
    #[arg(long, env = "VARCO_DRY_RUN", value_parser = FalseyValueParser::new())]
    pub dry_run: bool,
    /// Import the good rows even if some are bad. The command line asks for it with `--rejects`.
    #[arg(skip)]
    pub skip_bad_rows: bool,
    /// Let the rows set off workflows, as single changes do
    #[arg(long, env = "VARCO_RUN_WORKFLOWS", value_parser = FalseyValueParser::new())]
    pub run_workflows: bool,
    /// Read the column with this title into that field; may be repeated
    #[arg(long, env = "VARCO_COLUMN", value_name = "TITLE=FIELD")]
    pub column: Vec<String>,
    /// Leave out the column with this title; may be repeated
    #[arg(long, env = "VARCO_IGNORE_COLUMN", value_name = "TITLE")]
    pub ignore_column: Vec<String>,
    /// Leave out every column whose title is no field's
    #[arg(long, env = "VARCO_IGNORE_UNKNOWN_COLUMNS", value_parser = FalseyValueParser::new())]
    pub ignore_unknown_columns: bool,
    /// Find a link's target by a unique field, such as account=name; may be repeated [default: by its key]
    #[arg(long, env = "VARCO_LINK_BY", value_name = "LINK=FIELD")]
    pub link_by: Vec<String>,
    /// The sheet of a workbook [default: the one whose header fits]
    #[arg(long, env = "VARCO_SHEET", value_name = "NAME")]
    pub sheet: Option<String>,
    /// The encoding of a CSV file without a byte-order mark [default: the one that its text shows]
    #[arg(long, env = "VARCO_ENCODING", value_name = "NAME")]
    pub encoding: Option<String>,
    /// How to read 03/04/2026 [default: as the rest of its column shows]
    #[arg(long, env = "VARCO_DATE_ORDER", value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// How to read 1,234 [default: as the rest of its column shows]
    #[arg(long, env = "VARCO_DECIMAL_MARK", value_name = "MARK")]
    pub decimal_mark: Option<DecimalMark>,
    /// The earliest year that two digits stand for [default: 1950]
    #[arg(long, env = "VARCO_FIRST_YEAR", value_name = "YEAR")]
    pub first_year: Option<u16>,
    /// The offset of times that have none, such as +01:00 [default: UTC]
    #[arg(long, env = "VARCO_UTC_OFFSET", value_name = "OFFSET", allow_hyphen_values = true)]
    pub utc_offset: Option<FixedOffset>,
    /// The zone of times that have no offset, such as Europe/Rome [default: UTC]
    #[arg(long, env = "VARCO_TIME_ZONE", value_name = "ZONE", value_parser = time_zone)]
    pub time_zone: Option<Tz>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

const NAMES: [&str; 14] = [
    "dry-run",
    "run-workflows",
    "skip-bad-rows",
    "column",
    "ignore-column",
    "ignore-unknown-columns",
    "link-by",
    "sheet",
    "encoding",
    "date-order",
    "decimal-mark",
    "first-year",
    "utc-offset",
    "time-zone",
];

/// In any case. A space stands for an underscore, or for the plus sign that a query string has lost.
fn time_zone(name: &str) -> Result<Tz, String> {
    let spellings = ["_", "+"].map(|sign| name.trim().replace(' ', sign));
    let is_named =
        |zone: &&Tz| spellings.iter().any(|spelling| zone.name().eq_ignore_ascii_case(spelling));
    let zone = TZ_VARIANTS.iter().find(is_named).copied();
    zone.ok_or_else(|| format!("unknown time zone `{name:.60}`; give its name, like Europe/Rome"))
}

impl Options {
    /// Refuses flags that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        if self.time_zone.is_some() && self.utc_offset.is_some() {
            return Err(Error::invalid("time-zone", "pass --time-zone or --utc-offset, not both"));
        }
        Ok(())
    }

    /// By the name of its flag. Not through clap, which would read the server's own environment.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let expected = |what: &str| format!("`{name}` must be {what}");
        let switch = || match value {
            "" | "true" => Ok(true),
            "false" => Ok(false),
            _ => Err(expected("true or false")),
        };
        let outcome = match name {
            "dry-run" => switch().map(|on| self.dry_run = on),
            "run-workflows" => switch().map(|on| self.run_workflows = on),
            "skip-bad-rows" => switch().map(|on| self.skip_bad_rows = on),
            "ignore-unknown-columns" => switch().map(|on| self.ignore_unknown_columns = on),
            "time-zone" => time_zone(value).map(|zone| self.time_zone = Some(zone)),
            "date-order" => DateOrder::from_str(value, true)
                .map(|order| self.date_order = Some(order))
                .map_err(|_| expected("dmy, mdy or ymd")),
            "decimal-mark" => DecimalMark::from_str(value, true)
                .map(|mark| self.decimal_mark = Some(mark))
                .map_err(|_| expected("point or comma")),
            "first-year" => value
                .parse()
                .map(|year| self.first_year = Some(year))
                .map_err(|_| expected("a year")),
            // In a query string, a plus sign arrives as a space.
            "utc-offset" => (value.replace(' ', "+").parse())
                .map(|offset| self.utc_offset = Some(offset))
                .map_err(|_| expected("like +01:00")),
            _ => {
                match name {
                    "column" => self.column.push(value.to_owned()),
                    "ignore-column" => self.ignore_column.push(value.to_owned()),
                    "link-by" => self.link_by.push(value.to_owned()),
                    "sheet" => self.sheet = Some(value.to_owned()),
                    "encoding" => self.encoding = Some(value.to_owned()),
                    _ => return Err(unknown("parameter", name, NAMES)).blame(name),
                }
                Ok(())
            }
        };
        outcome.blame(name)
    }
}
