//! Replaces an environment's site, step by step, in one transaction.

use std::{collections::BTreeSet, sync::Arc};

use varco_core::{
    audit::Event,
    boxed,
    context::{AccessTransaction, Context, vault},
    error::{Code, Error, Result},
};
use varco_records::{
    impact,
    tables::{self, Conversions},
};
use varco_site::{
    Document, Path, Problem, Problems, Site,
    diff::{self, Change, ChangeKind},
    document::SeedSpec,
    renaming::{self, Guide, Renames},
    unknown,
};

use crate::{
    NEEDS_FLAG, Options, Report, applications, authority, providers, removals, renames, secrets,
    seed,
    sources::{self, Scrutiny},
    usernames,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Edit,
    /// The deletion of a role, which has counted its effects before its holders were handed over.
    Succession,
    Version,
    /// The present site with one entry renamed.
    Rename,
}

pub async fn replace(
    transaction: AccessTransaction,
    document: Document,
    options: Options,
    origin: Origin,
) -> Result<(Context, Report)> {
    replace_with(transaction, document, options, origin, Scrutiny::ChangedTypes).await
}

#[boxed]
pub async fn replace_with(
    transaction: AccessTransaction,
    document: Document,
    options: Options,
    origin: Origin,
    scrutiny: Scrutiny,
) -> Result<(Context, Report)> {
    transaction.triggers.switch_off();
    let mut replacement = Replacement::propose(transaction, document, options, origin).await?;
    let old = replacement.before.site();
    replacement.report.warnings =
        sources::check(&replacement.transaction, old, &replacement.site, scrutiny).await?;
    let renamed = replacement.transaction.environment.site.clone();
    replacement.count_effects().await?;
    replacement.store_site().await?;
    replacement.check_losses()?;
    replacement.note_lost_secrets().await?;
    replacement.add_seed().await?;
    check_usernames(&replacement.transaction).await?;
    providers::follow(&mut replacement.transaction, &renamed.document).await?;
    replacement.finish().await
}

struct Replacement {
    transaction: AccessTransaction,
    /// The caller and the site as they were, outside the transaction.
    before: Context,
    site: Arc<Site>,
    seed: SeedSpec,
    changes: Vec<Change>,
    conversions: Conversions,
    /// The secrets that a restored version needs, and that are gone.
    lost_secrets: Vec<Path>,
    options: Options,
    origin: Origin,
    report: Report,
}

impl Replacement {
    /// Compiles the document, makes its renames, stores its secrets, checks that the caller may make
    /// each change, and works out the values that change.
    async fn propose(
        mut transaction: AccessTransaction,
        mut document: Document,
        options: Options,
        origin: Origin,
    ) -> Result<Self> {
        let before = transaction.detached();
        let seed = std::mem::take(&mut document.seed);
        let secrets = secrets::take(&mut document);
        document.tests.clear();
        let guide = match origin {
            Origin::Version | Origin::Rename => Guide::Lineage,
            Origin::Edit | Origin::Succession => Guide::Hints,
        };
        let renames = Renames::plan(&before.site().document, &mut document, guide);
        let mut site = Site::compile(document)?;
        let renames = renames?;
        crate::workflows::check_steps(&site)?;
        renames::make(&mut transaction, &renames).await?;

        let mut changes = renames.changes();
        changes.extend(diff::between(&transaction.site().document, &site.document));
        let lost_secrets = match origin {
            Origin::Version => secrets::lost(&transaction, &secrets).await?,
            Origin::Edit | Origin::Succession | Origin::Rename => Vec::new(),
        };
        let replaced = secrets::store(&transaction, secrets).await?;
        let credentials = Vec::from_iter(replaced.iter().map(|change| {
            format!("the site file replaces a stored secret ({change}); if an administrator has set a newer one, put that in the file")
        }));
        changes.extend(replaced);
        authority::check(&transaction, &site, &changes, &seed).await?;
        transaction.lift_time_limit().await?;

        let mut conversions = Conversions::default();
        if before.environment.site_revision > 0 {
            conversions = Conversions::stage(&transaction, &site, &renames).await?;
        }
        authority::check_conversions(&transaction, &site, &conversions)?;
        let changes_version = before.environment.site_revision > 0
            && before.site().document.version != site.document.version;
        let gains_words = before.environment.site_revision > 0
            && site.model.own_types().any(|of| tables::words::are_gained(transaction.site(), of));
        let rewrites_records = changes_version || gains_words || !conversions.fields.is_empty();
        if rewrites_records || renames::rewrites_access(&renames) {
            site.document.lineage.generation += 1;
        }

        let described = changes.iter().map(ToString::to_string).collect();
        let report = Report { changes: described, credentials, ..Report::default() };
        Ok(Self {
            transaction,
            before,
            site: Arc::new(site),
            seed,
            changes,
            conversions,
            lost_secrets,
            options,
            origin,
            report,
        })
    }

    /// A new environment has no tables yet.
    fn is_first_site(&self) -> bool {
        self.before.environment.site_revision == 0
    }

    async fn count_effects(&mut self) -> Result<()> {
        if self.options.dry_run && !self.is_first_site() && self.origin != Origin::Succession {
            tables::sort_keys::provide_ahead(&self.transaction, &self.site).await?;
            let conversions = Some(&self.conversions);
            let impact = impact::of(&self.transaction, &self.site, None, conversions).await?;
            self.report.broken_names = self.before.site().model.names_broken_by(&self.site.model);
            self.report.effects = impact.effects;
            self.report.actions = impact.actions;
        }
        Ok(())
    }

    /// Stores the site, and has the tables and all that names a part of it follow.
    async fn store_site(&mut self) -> Result<()> {
        let is_first = self.is_first_site();
        // Unlike the documents, their texts differ if only the order of entries does.
        let as_text = |site: &Site| serde_json::to_string(&site.document).map_err(Error::internal);
        let is_same = as_text(&self.site)? == as_text(self.before.site())?;
        let has_renames = self.changes.iter().any(|change| change.kind == ChangeKind::Rename);
        if !is_first && is_same && !has_renames {
            return Ok(());
        }
        if self.report.changes.is_empty() {
            let change =
                if is_first { "create the environment" } else { "change the order of entries" };
            self.report.changes.push(change.to_owned());
        }
        applications::follow(&self.transaction, &self.site.document, self.origin).await?;
        // Under the new names already.
        let old = self.transaction.environment.clone();
        varco_providers::note_who_set_urls(&self.transaction, &self.site.document).await?;
        self.transaction.replace_site(self.site.clone()).await?;

        let existing = (!is_first).then_some(&*old);
        let reshaped = tables::reshape(&self.transaction, existing, &self.conversions).await?;
        let cleared = removals::clear(&self.transaction, &old.site).await?;
        self.report.losses.append(&mut self.conversions.losses);
        self.report.losses.extend(reshaped);
        self.report.losses.extend(cleared);
        Ok(())
    }

    fn check_losses(&self) -> Result<()> {
        if self.report.losses.is_empty() || self.options.allow_data_loss || self.options.dry_run {
            return Ok(());
        }
        let mut losses = self.report.losses.clone();
        for loss in losses.iter_mut().filter(|_| self.origin == Origin::Edit) {
            if let Some(suggestion) = renaming::suggestion(&self.changes, &loss.path) {
                loss.message = format!("{}; {suggestion}", loss.message);
            }
        }
        let error = Error::from(Problems(losses));
        Err(Error { code: Code::Conflict, message: format!("{error}\n{NEEDS_FLAG}"), ..error })
    }

    async fn note_lost_secrets(&mut self) -> Result<()> {
        for path in &self.lost_secrets {
            // Without one, anyone could pass for the application.
            if path.key(0) == "applications" {
                let unknown_secret = varco_core::secrets::token()?;
                vault::set(&self.transaction, &path.to_string(), Some(&unknown_secret)).await?;
            }
            self.report.changes.push(format!("set {path} again: a version holds no secret"));
        }
        Ok(())
    }

    async fn add_seed(&mut self) -> Result<()> {
        let added = seed::add(&self.transaction, &self.seed).await?;
        for (type_name, count) in added.records {
            self.report.changes.push(format!("add {count} of seed.records.{type_name}"));
        }
        if added.users > 0 {
            let change = format!("add {} of seed.users", added.users);
            if !self.is_first_site() {
                self.report.credentials.push(format!(
                    "the site file adds users that did not exist ({change}); a deleted user comes back for as long as the seed lists them"
                ));
            }
            self.report.changes.push(change);
        }
        Ok(())
    }

    async fn finish(self) -> Result<(Context, Report)> {
        let Self { transaction, before, changes, options, report, .. } = self;
        let name = &before.environment.name;
        if options.dry_run || report.changes.is_empty() {
            transaction.check().await?;
            transaction.roll_back().await?;
            if options.dry_run && before.caller.session().is_some() {
                Event::read("site.preview", name).defer(&before).await?;
            }
            return Ok((before, report));
        }
        let mut event = Event::new("site.apply", name).detail(report.changes.join("\n"));
        for change in changes {
            event = event.changing(change.path, change.before, change.after);
        }
        event.record(&transaction).await?;
        Ok((transaction.commit().await?, report))
    }
}

/// A name that belongs to nobody could be taken by a newcomer, and its access with it.
async fn check_usernames(context: &Context) -> Result<()> {
    let mentioned = context.site().usernames();
    if mentioned.is_empty() {
        return Ok(());
    }
    let names = Vec::from_iter(mentioned.iter().map(|(_, name)| name.clone()));
    let found = usernames::ids(context, Some(names)).await?;
    if mentioned.iter().all(|(_, name)| found.contains_key(name)) {
        return Ok(());
    }
    let known = BTreeSet::from_iter(usernames::ids(context, None).await?.into_keys());
    let mut dangling = mentioned.into_iter().filter(|(_, name)| !known.contains(name));
    // Only the first few, as finding the nearest name compares with every user.
    let problems = dangling
        .by_ref()
        .take(10)
        .map(|(path, name)| Problem::new(path, unknown("user", &name, &known)));
    Ok(Problems(problems.collect()).or(())?)
}
