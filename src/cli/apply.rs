//! `varco apply`.

use std::{io::Write, path::PathBuf};

use clap::builder::FalseyValueParser;
use varco_configuration::{Options, Report};
use varco_core::{context::Reason, error::Result};
use varco_records::impact::{ActionEffect, Affected, Effect};
use varco_site::roles::Check;

use super::{Store, print, read_site_file_with_secrets};

const NOTHING_CHANGED: &str = "Dry run: nothing was changed.";
const NAMED_USERS: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// The site file, in YAML or JSON
    file: PathBuf,
    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Args)]
pub struct Flags {
    /// Change nothing; show the changes, and which users would gain or lose access to how many records
    #[arg(long, env = "VARCO_DRY_RUN", value_parser = FalseyValueParser::new())]
    dry_run: bool,
    /// Go ahead even if that deletes records, values or role assignments
    #[arg(long, env = "VARCO_ALLOW_DATA_LOSS", value_parser = FalseyValueParser::new())]
    allow_data_loss: bool,
}

pub async fn run(store: &Store, Arguments { file, flags }: Arguments) -> Result<()> {
    let file = read_site_file_with_secrets(&file)?;
    let stand_in =
        (flags.dry_run && !store.has_database()).then(|| store.throw_away()).transpose()?;
    let app = stand_in.as_ref().map_or(store, |(stand_in, _)| stand_in).open().await?;
    let transaction = app.begin_creating(Reason::CommandLine, store.environment.as_deref()).await?;
    let (_, report) = varco_configuration::apply_file(transaction, &file, flags.options()).await?;
    warn(&report);
    flags.print(&report)?;
    app.close().await
}

/// On standard error, whatever the log's filter. A failure to write there stops nothing.
pub fn warn(report: &Report) {
    for warning in &report.warnings {
        writeln!(std::io::stderr(), "warning: {warning}").ok();
    }
}

impl Flags {
    pub fn options(&self) -> Options {
        Options { dry_run: self.dry_run, allow_data_loss: self.allow_data_loss }
    }

    pub fn print(&self, report: &Report) -> Result<()> {
        let Self { dry_run, allow_data_loss } = *self;
        let mut lines = report.changes.clone();
        let flag = if allow_data_loss { "" } else { " (needs --allow-data-loss)" };
        lines.extend(report.losses.iter().map(|loss| format!("data loss: {loss}{flag}")));
        if !report.broken_names.is_empty() {
            lines.push(format!("would break for clients: {}", report.broken_names.join(", ")));
        }
        lines.extend(
            report.effects.iter().flat_map(|(effect, affected)| describe(effect, affected)),
        );
        for (effect, affected) in &report.effects {
            lines.extend(describe_checks(effect, affected));
        }
        for (effect, affected) in &report.actions {
            lines.extend(describe_actions(effect, affected));
        }
        if report.changes.is_empty() {
            lines.push("No changes.".to_owned());
        } else if dry_run && report.effects.is_empty() {
            lines.push(format!(
                "{NOTHING_CHANGED} Nobody would gain or lose access to a record that exists."
            ));
        } else if dry_run {
            lines.push(NOTHING_CHANGED.to_owned());
        }
        print(lines.join("\n"))
    }
}

fn names(affected: &Affected) -> String {
    let mut who: Vec<_> = affected.usernames.iter().take(NAMED_USERS).cloned().collect();
    who.extend(
        (affected.usernames.len() > NAMED_USERS)
            .then(|| format!("{} more users", affected.usernames.len() - NAMED_USERS)),
    );
    who.extend(affected.anonymous.then(|| "anonymous callers".to_owned()));
    who.join(", ")
}

fn who(effect: &Effect, affected: &Affected) -> String {
    names(affected) + if effect.mobile { " (on mobile)" } else { "" }
}

fn describe_actions(effect: &ActionEffect, affected: &Affected) -> Vec<String> {
    let mut lines = Vec::new();
    for (verb, actions) in [("gain", &effect.gained), ("lose", &effect.lost)] {
        if !actions.is_empty() {
            lines.push(format!("{} would {verb} actions: {}", names(affected), actions.join(", ")));
        }
    }
    lines
}

fn describe_checks(effect: &Effect, affected: &Affected) -> Vec<String> {
    let Effect { type_name, right, .. } = effect;
    let who = who(effect, affected);
    let mut lines = Vec::new();
    for (verb, checks) in [("gain", &effect.checks_gained), ("lose", &effect.checks_lost)] {
        for check in checks {
            let terms = Check::describe(check);
            lines.push(format!("{who} would {verb} {right} on {type_name} {terms}"));
        }
    }
    lines
}

fn describe(effect: &Effect, affected: &Affected) -> Vec<String> {
    let who = who(effect, affected);
    let Effect { type_name, right, .. } = effect;
    let sides = [
        ("gain", effect.records_gained, &effect.fields_gained),
        ("lose", effect.records_lost, &effect.fields_lost),
    ];
    let mut lines = Vec::new();
    for (verb, records, fields) in sides {
        let counted =
            format!("{records} {type_name} record{}", if records == 1 { "" } else { "s" });
        let fields = fields.join(", ");
        let reached = match (records, fields.as_str()) {
            (0, "") => continue,
            (0, _) => format!("fields of {type_name}: {fields}"),
            (_, "") => counted,
            _ => format!("{counted} (fields: {fields})"),
        };
        lines.push(format!("{who} would {verb} {right} on {reached}"));
    }
    lines
}
