//! One attempt to write the rows of a file, in one transaction.

use std::{collections::HashMap, sync::Arc};

use super::{
    Fault, Progress, Report, Target, records,
    report::{MOST_FAULTS, Tally},
    survey::Survey,
    users,
};
use crate::{
    context::Transaction,
    error::{Code, Result},
    transfer::bad_file,
};

pub struct Attempt<'a> {
    pub transaction: &'a Transaction,
    pub survey: &'a Arc<Survey>,
    pub skips_bad_rows: bool,
    /// By row: those that an earlier attempt rejected too late.
    pub left_out: &'a HashMap<u64, Fault>,
}

impl Attempt<'_> {
    /// Also returns the rows that were written in part and then skipped, which takes a new attempt.
    pub async fn write(
        &self,
        target: Target,
        progress: Progress<'_>,
    ) -> Result<(Report, Vec<Fault>)> {
        let Self { transaction, survey, .. } = *self;
        let mut loader = match target {
            Target::Records(of) => {
                Some(records::Loader::new(transaction, &transaction.site().model[of], survey))
            }
            Target::Users => None,
        };
        let (mut tally, mut done) = (Tally::new(survey, self.skips_bad_rows)?, 0);
        let mut batches = survey.batches(None);
        while let Some(mut lines) = batches.recv().await.transpose()? {
            for line in lines.iter_mut().filter(|line| self.left_out.contains_key(&line.row.number))
            {
                line.values = Err(Code::InvalidInput.error("it links to a rejected row"));
            }
            let outcomes = match &mut loader {
                Some(loader) => loader.write(&mut lines, self.most_faults()).await?,
                None => users::write(transaction, &lines).await?,
            };
            for (line, outcome) in lines.iter().zip(outcomes) {
                match outcome {
                    Ok(effect) => tally.count(effect),
                    Err(error) => {
                        let known = self.left_out.get(&line.row.number).cloned();
                        let fault = known.unwrap_or_else(|| Fault::new(survey, &line.row, error));
                        tally.reject(survey, &line.row, fault)?;
                    }
                }
            }
            done += lines.len() as u64;
            progress(done, survey.rows);
            if tally.report.faults.len() >= self.most_faults() {
                tally.report.notes.push(format!("it stopped looking after {MOST_FAULTS} bad rows"));
                return Ok((tally.finish()?, Vec::new()));
            }
        }
        if done != survey.rows {
            return Err(bad_file("the file has changed while it was being imported"));
        }

        let late = match loader {
            Some(loader) => self.add_postponed_links(loader, &mut tally).await?,
            None => Vec::new(),
        };
        if target == Target::Users && tally.report.unchanged > 0 {
            tally
                .report
                .notes
                .push("users that exist were left as they are, whatever the file says".into());
        }
        Ok((tally.finish()?, late))
    }

    fn most_faults(&self) -> usize {
        if self.skips_bad_rows { usize::MAX } else { MOST_FAULTS }
    }

    async fn add_postponed_links(
        &self,
        mut loader: records::Loader<'_>,
        tally: &mut Tally,
    ) -> Result<Vec<Fault>> {
        let mut late = Vec::new();
        let Some(rows) = loader.postponed.take().filter(|rows| !rows.is_empty()) else {
            return Ok(late);
        };
        let mut batches = self.survey.batches(Some(rows));
        while let Some(mut lines) = batches.recv().await.transpose()? {
            let outcomes = loader.write(&mut lines, self.most_faults()).await?;
            for (line, outcome) in lines.iter().zip(outcomes) {
                match outcome.map_err(|error| Fault::new(self.survey, &line.row, error)) {
                    Err(fault) if self.skips_bad_rows => late.push(fault),
                    Err(fault) => tally.reject(self.survey, &line.row, fault)?,
                    Ok(_) => {}
                }
            }
        }
        Ok(late)
    }
}
