//! Creates and updates records, or adds users, from a CSV or xlsx file, in one transaction.

mod attempt;
mod columns;
pub(super) mod headings;
mod identities;
mod options;
mod order;
mod records;
mod remarks;
mod report;
mod row_names;
mod strays;
mod survey;
mod targets;
mod totals;
mod users;

use std::{fs::File, sync::Arc};

use varco_core::{
    audit::Event,
    boxed,
    context::{AnyTransaction, Begin, Context, Tables, Transaction},
    database,
    error::{Blame, Code, Error, Result},
    limits::{self, ImportLimits},
};
use varco_records::tools;
use varco_site::{
    address,
    document::Right,
    model::{CONTACT, TypeId},
};

use self::{
    attempt::{Attempt, LeftOut, Writer},
    headings::Destination,
    records::Loader,
    survey::Survey,
    targets::Naming,
};
use crate::{bad_file, blocking};

pub use options::{DateOrder, DecimalMark, Options};
pub use report::{Fault, Report};

pub use crate::sheet::too_large;

/// Two are enough, unless leaving rows out changes which links the caller may set.
const MOST_ATTEMPTS: usize = 20;
const ROWS_THAT_CHANGE_PLANS: u64 = 10_000;

/// Told how many rows are done, and how many there are.
pub type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Records(TypeId),
    Users,
}

impl Target {
    fn allowed(context: &Context, type_name: &str) -> Result<Self> {
        if type_name == users::TYPE_NAME {
            return users::require(context).map(|()| Self::Users);
        }
        let of = context.site().model.find_enabled(type_name).blame("type")?;
        tools::require(context, of, Right::Import).map(|()| Self::Records(of.id))
    }
}

/// What the columns of the file stand for.
enum Reading {
    Records(TypeId, Vec<Destination>),
    /// With how their contacts are named.
    Users(Naming),
}

impl Reading {
    fn new(context: &Context, target: Target, options: &Options) -> Result<Self> {
        let site = context.site();
        Ok(match target {
            Target::Records(of) => {
                Self::Records(of, headings::destinations(site, &site.model[of], options)?)
            }
            Target::Users => {
                let link =
                    targets::link_columns(&site.model, [("contact", CONTACT)], options)?.pop();
                Self::Users(link.ok_or_else(|| Error::internal("users have no link"))?.naming)
            }
        })
    }
}

/// An import that the caller may start.
pub struct Import<'a> {
    context: &'a Context,
    type_name: &'a str,
    target: Target,
    reading: Reading,
    options: Options,
    limits: ImportLimits,
    /// For a caller that must hold the rejects in memory.
    pub max_rejects_bytes: usize,
}

impl<'a> Import<'a> {
    /// Checks the right, so that no file need be taken from a caller who lacks it.
    pub fn new(
        context: &'a Context,
        type_name: &'a str,
        options: Options,
        limits: ImportLimits,
    ) -> Result<Self> {
        let target = Target::allowed(context, type_name)?;
        options.check()?;
        let reading = Reading::new(context, target, &options)?;
        Ok(Self {
            context,
            type_name,
            target,
            reading,
            options,
            limits,
            max_rejects_bytes: usize::MAX,
        })
    }

    /// An error speaks of the file as a whole; bad rows are in the report.
    #[boxed]
    pub async fn run(&self, file: File, progress: Progress<'_>) -> Result<Report> {
        let context = self.context;
        let (headings, fold): (_, fn(&str) -> String) = match &self.reading {
            Reading::Records(of, destinations) => {
                (headings::of(context, &context.site().model[*of], destinations), str::to_owned)
            }
            Reading::Users(contacts) => (users::headings(context, *contacts), address::key),
        };
        let options = self.options.clone();
        let limits = self.limits;
        let survey = blocking(move || Survey::of(file, headings, fold, &options, &limits)).await?;
        let survey = Arc::new(survey);
        let mut left_out = LeftOut::default();

        for number in 1..=MOST_ATTEMPTS {
            let skips_bad_rows = self.options.skip_bad_rows;
            let attempt = Attempt { survey: &survey, skips_bad_rows, left_out: &left_out };
            let (transaction, written) = self.write(&attempt, progress).await?;
            let (report, late) = match written {
                Err(error) if error.is_contention && number < MOST_ATTEMPTS => continue,
                written => written?,
            };
            if late.faults.is_empty() {
                return self.finish(transaction, report).await;
            }
            transaction.roll_back().await?;
            left_out.faults.extend(late.faults);
            left_out.lost.extend(late.lost);
        }
        let first = left_out.faults.values().min_by_key(|fault| fault.row);
        let first = first.map(Fault::to_string).unwrap_or_default();
        Err(bad_file(format!(
            "too many rows depend on rejected rows; mend those first, such as {first}"
        )))
    }

    /// Makes the attempt in a new transaction, which it leaves open.
    async fn write(
        &self,
        attempt: &Attempt<'_>,
        progress: Progress<'_>,
    ) -> Result<(AnyTransaction, Result<(Report, LeftOut)>)> {
        match &self.reading {
            Reading::Records(of, destinations) => {
                let transaction = self.context.begin_long().await?;
                self.prepare(&transaction).await?;
                let of = &transaction.site().model[*of];
                let lost = &attempt.left_out.lost;
                let loader = Loader::new(&transaction, of, destinations, attempt.survey, lost);
                let written = attempt.write(Writer::Records(Box::new(loader)), progress).await;
                Ok((transaction.into(), written))
            }
            Reading::Users(contacts) => {
                let transaction = self.context.begin_long_access().await?;
                self.prepare(&transaction).await?;
                let written = attempt.write(Writer::Users(&transaction, *contacts), progress).await;
                Ok((transaction.into(), written))
            }
        }
    }

    async fn prepare(&self, transaction: &Transaction) -> Result<()> {
        if transaction.environment.site_revision != self.context.environment.site_revision {
            return Err(Code::Conflict.error("the site changed while the file was read; try again"));
        }
        Target::allowed(transaction, self.type_name)?;
        if !self.options.run_workflows {
            transaction.triggers.switch_off();
        }
        transaction.lift_time_limit().await?;
        database::prepare_for_bulk(&transaction.db()).await
    }

    async fn finish(&self, transaction: AnyTransaction, mut report: Report) -> Result<Report> {
        report.faults.sort_by_key(|fault| fault.row);
        let rejects =
            report.rejects.as_ref().map(File::metadata).transpose().map_err(Error::internal)?;
        if rejects.is_some_and(|rejects| rejects.len() > self.max_rejects_bytes as u64) {
            return Err(limits::exceeded(
                self.max_rejects_bytes,
                "bytes of rejected rows in one answer",
            ));
        }
        let is_refused = report.rejected > 0 && !self.options.skip_bad_rows;
        if is_refused {
            report.created = 0;
            report.updated = 0;
            report.unchanged = 0;
        }
        if is_refused || self.options.dry_run {
            transaction.roll_back().await?;
            return Ok(report);
        }
        if let Target::Records(of) = self.target
            && report.created >= ROWS_THAT_CHANGE_PLANS
        {
            database::refresh_statistics(&transaction.db(), transaction.layout().table(of)).await?;
        }
        let action = if self.target == Target::Users { "user.import" } else { "record.import" };
        Event::new(action, self.type_name).detail(report.summary()).record(&transaction).await?;
        transaction.commit().await?;
        Ok(Report { saved: true, ..report })
    }
}
