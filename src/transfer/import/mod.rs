//! Creates and updates records from a CSV or xlsx file, in one transaction.

mod columns;
mod options;
pub(super) mod records;
mod report;
mod survey;

use std::{collections::HashMap, fs::File, sync::Arc};

pub use options::{DateOrder, DecimalMark, Options};
pub use report::{Fault, Report};

use self::{
    report::{MOST_FAULTS, Tally},
    survey::Survey,
};
pub use super::sheet::too_large;
use super::{bad_file, blocking};
use crate::{
    audit::Event,
    context::{Context, Transaction, Writes},
    error::{Blame, Code, Error, Result},
    limits::ImportLimits,
    records::tools,
    site::document::Right,
};

/// Each attempt leaves out the rows that link to those which the last one had to reject.
const MOST_ATTEMPTS: usize = 20;

/// Told how many rows are done, and how many there are.
pub type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// An import that the caller may start.
pub struct Import<'a> {
    context: &'a Context,
    type_name: &'a str,
    options: Options,
    limits: ImportLimits,
    /// For a caller that must hold the rejects in memory.
    pub max_rejects_bytes: u64,
}

impl<'a> Import<'a> {
    /// Checks the right, so that no file need be taken from a caller who lacks it.
    pub fn new(
        context: &'a Context,
        type_name: &'a str,
        options: Options,
        limits: ImportLimits,
    ) -> Result<Self> {
        let of = context.site().model.find_enabled(type_name).blame("type")?;
        tools::require(context, of, Right::Import)?;
        Ok(Self { context, type_name, options, limits, max_rejects_bytes: u64::MAX })
    }

    /// An error speaks of the file as a whole; bad rows are in the report.
    pub async fn run(&self, file: File, progress: Progress<'_>) -> Result<Report> {
        let site = &self.context.environment.site;
        let headings = records::headings(site, site.model.find(self.type_name).blame("type")?);
        let (options, limits) = (self.options.clone(), self.limits);
        let survey = blocking(move || Survey::of(file, headings, str::to_owned, &options, &limits));
        let (survey, mut left_out) = (Arc::new(survey.await?), HashMap::new());

        for _ in 0..MOST_ATTEMPTS {
            let transaction = self.begin().await?;
            let (report, late) = self.write(&transaction, &survey, &left_out, progress).await?;
            if late.is_empty() {
                return self.finish(transaction, report).await;
            }
            transaction.roll_back().await?;
            left_out.extend(late.into_iter().map(|fault| (fault.row, fault)));
        }
        Err(bad_file("too many rows depend on rows that are rejected; mend those first"))
    }

    async fn begin(&self) -> Result<Transaction> {
        let transaction = self.context.begin(Writes::Data).await?;
        if transaction.environment.site_revision != self.context.environment.site_revision {
            return Err(Code::Conflict.error("the site changed while the file was read; try again"));
        }
        transaction.lift_time_limit().await?;
        crate::database::prepare_for_bulk(&transaction.db()).await?;
        Ok(transaction)
    }

    /// Also returns the rows that were written in part and then rejected, which takes a new attempt.
    async fn write(
        &self,
        transaction: &Transaction,
        survey: &Arc<Survey>,
        left_out: &HashMap<u64, Fault>,
        progress: Progress<'_>,
    ) -> Result<(Report, Vec<Fault>)> {
        let of = transaction.site().model.find(self.type_name).blame("type")?;
        tools::require(transaction, of, Right::Import)?;
        let skips = self.options.skip_bad_rows;
        let most_faults = if skips { usize::MAX } else { MOST_FAULTS };
        let mut loader = records::Loader::new(transaction, of, survey);
        let (mut tally, mut done) = (Tally::new(survey, skips)?, 0);

        let mut batches = survey.batches(None);
        while let Some(lines) = batches.recv().await {
            let mut lines = lines?;
            for line in lines.iter_mut().filter(|line| left_out.contains_key(&line.row.number)) {
                line.values = Err(Code::InvalidInput.error("it links to a rejected row"));
            }
            let outcomes = loader.write(&mut lines, most_faults).await?;
            for (line, outcome) in lines.iter().zip(outcomes) {
                match outcome {
                    Ok(effect) => tally.count(effect),
                    Err(error) => {
                        let known = left_out.get(&line.row.number).cloned();
                        let fault = known.unwrap_or_else(|| Fault::new(survey, &line.row, error));
                        tally.reject(survey, &line.row, fault)?;
                    }
                }
            }
            done += lines.len() as u64;
            progress(done, survey.rows);
            if tally.report.faults.len() >= most_faults {
                tally.report.notes.push(format!("it stopped looking after {MOST_FAULTS} bad rows"));
                return Ok((tally.finish()?, Vec::new()));
            }
        }
        if done != survey.rows {
            return Err(bad_file(
                "the file could not be read to its end a second time; has it changed?",
            ));
        }

        let mut late = Vec::new();
        if let Some(rows) = loader.postponed.take().filter(|rows| !rows.is_empty()) {
            let mut batches = survey.batches(Some(rows));
            while let Some(mut lines) = batches.recv().await.transpose()? {
                let outcomes = loader.write(&mut lines, most_faults).await?;
                for (line, outcome) in lines.iter().zip(outcomes) {
                    match outcome.map_err(|error| Fault::new(survey, &line.row, error)) {
                        Err(fault) if skips => late.push(fault),
                        Err(fault) => tally.reject(survey, &line.row, fault)?,
                        Ok(_) => {}
                    }
                }
            }
        }
        Ok((tally.finish()?, late))
    }

    async fn finish(&self, transaction: Transaction, mut report: Report) -> Result<Report> {
        report.faults.sort_by_key(|fault| fault.row);
        let rejects =
            report.rejects.as_ref().map(File::metadata).transpose().map_err(Error::internal)?;
        if rejects.is_some_and(|rejects| rejects.len() > self.max_rejects_bytes) {
            let limit = self.max_rejects_bytes as usize;
            return Err(crate::limits::exceeded(limit, "bytes of rejected rows in one answer"));
        }
        let is_refused = report.rejected > 0 && !self.options.skip_bad_rows;
        if is_refused {
            (report.created, report.updated, report.unchanged) = (0, 0, 0);
        }
        if is_refused || self.options.dry_run {
            transaction.roll_back().await?;
            return Ok(report);
        }
        Event::new("record.import", self.type_name)
            .detail(report.summary())
            .record(&transaction)
            .await?;
        transaction.commit().await?;
        Ok(Report { saved: true, ..report })
    }
}

impl Report {
    pub fn summary(&self) -> String {
        let Self { created, updated, unchanged, rejected, .. } = self;
        format!("{created} created, {updated} updated, {unchanged} unchanged, {rejected} rejected")
    }
}
